// The on-disk cache of meshes, plans and bases. Entries are checksummed and replaced atomically, so
// concurrent runs are safe and a damaged entry is rebuilt. An unwritable cache only costs time. Beyond its
// limit, the entries that were used longest ago are removed.

#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string_view>

#include "support/archive.hpp"

namespace mimc {

namespace cache {

/// Raise a format whenever its type, or the way that is computed, changes.
struct Kind {
  std::string_view name;
  int format;
};

inline constexpr Kind kMesh{"mesh", 5};
inline constexpr Kind kRawMesh{"raw-mesh", 2};
inline constexpr Kind kCoarseMesh{"coarse-mesh", 2};
inline constexpr Kind kUnrefined{"unrefined", 1};
inline constexpr Kind kLayout{"layout", 3};
inline constexpr Kind kFormulas{"formulas", 4};
inline constexpr Kind kSpaceChoice{"space-choice", 4};
inline constexpr Kind kAdapted{"adapted", 4};
inline constexpr Kind kSecondOpinion{"second-opinion", 2};
inline constexpr Kind kOrder{"order", 2};
inline constexpr Kind kPlan{"plan", 8};
inline constexpr Kind kWaves{"waves", 5};          // it indexes its plan, so raise it with kPlan
inline constexpr Kind kMultigrid{"multigrid", 5};  // it holds a plan, so raise it with kPlan
inline constexpr Kind kAxis{"axis", 3};
inline constexpr Kind kBasis{"basis", 2};
inline constexpr Kind kAverage{"average", 3};
inline constexpr Kind kPosterior{"posterior", 2};
inline constexpr Kind kComposition{"composition", 5};

/// Calls `use` with the entry's bytes and returns true, if it is there and whole, and `use` can read it.
bool load(const Kind& kind, std::uint64_t key, const std::function<void(std::string_view)>& use);
void store(const Kind& kind, std::uint64_t key, std::string bytes);

struct Contents {
  std::filesystem::path folder;  ///< empty if there is no cache
  std::int64_t entries = 0;
  double bytes = 0;
  double limit = 0;
};

/// Removes entries until at most `bytes` are left, and returns what is. Other files in the folder are left
/// alone.
Contents shrink_to(double bytes);

}  // namespace cache

/// build(), or what it returned before. `key` must hash everything that the value depends on.
template <class Build>
auto cached(const cache::Kind& kind, std::uint64_t key, Build&& build) {
  using Value = decltype(build());
  Value value;
  if (!cache::load(kind, key, [&](std::string_view bytes) { value = from_bytes<Value>(bytes); })) {
    value = build();
    cache::store(kind, key, to_bytes(value));
  }
  return value;
}

}  // namespace mimc
