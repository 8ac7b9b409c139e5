// A map keyed by the identity of shared objects.

#pragma once

#include <map>
#include <memory>

namespace mimc {

/// A key does not keep its object alive, and no new object can be mistaken for one that has died.
template <class Key, class Value>
using WeakMap = std::map<std::weak_ptr<const Key>, Value, std::owner_less<>>;

}  // namespace mimc
