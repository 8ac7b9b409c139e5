// Hashes of values, for cache keys and random streams.

#pragma once

#include <cstdint>
#include <string_view>

#include "support/archive.hpp"

namespace mimc {

/// XXH3, which is stable across releases and machines.
std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t seed = 0);

/// A hash of the values' contents. They must hold no pointers and no padding.
template <class... T>
std::uint64_t hash_of(const T&... values) {
  std::uint64_t hash = 0;
  auto mix = [&](const void* data, std::size_t size) {
    hash = hash_bytes({static_cast<const char*>(data), size}, hash);
  };
  (archive::walk(const_cast<T&>(values), mix), ...);
  return hash;
}

}  // namespace mimc
