// The largest input that is accepted.

#pragma once

#include <cstdint>

/// Bounds on input, far above what real problems need. docs/problem-file.md lists them.
namespace mimc::limits {

inline constexpr std::int64_t kProblemBytes = std::int64_t{4} << 20;
inline constexpr std::int64_t kMeshBytes = std::int64_t{8} << 30;
inline constexpr std::int64_t kNodes = 20'000'000;
inline constexpr std::int64_t kCells = 100'000'000;
inline constexpr int kTerms = 1 << 21;
inline constexpr int kMeshLevels = 30;
inline constexpr int kQuantities = 1000;
inline constexpr int kParameters = 1000;
inline constexpr int kObservations = 10'000;
inline constexpr int kNesting = 32;

}  // namespace mimc::limits
