#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "support/archive.hpp"

// The on-disk cache of meshes, plans and bases. Entries are checksummed and replaced atomically, so
// concurrent runs are safe and a damaged entry is rebuilt. An unwritable cache only costs time.
namespace mimc {

namespace cache {

/// Calls `use` with the entry's bytes and returns true, if it is there and whole.
bool load(std::string_view kind, std::uint64_t key, const std::function<void(std::string_view)>& use);
void store(std::string_view kind, std::uint64_t key, std::string bytes);

}  // namespace cache

/// build(), or what it returned before. `key` must hash everything that the value depends on.
template <class Build>
auto cached(std::string_view kind, std::uint64_t key, Build&& build) {
  using Value = decltype(build());
  Value value;
  if (!cache::load(kind, key, [&](std::string_view bytes) { value = from_bytes<Value>(bytes); })) {
    value = build();
    cache::store(kind, key, to_bytes(value));
  }
  return value;
}

}  // namespace mimc
