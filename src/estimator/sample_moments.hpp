// Merges the moments of blocks, and reads variances and kurtoses from them.

#pragma once

#include <cstdint>
#include <span>
#include <utility>

#include "common/moments.hpp"

namespace mimc {

/// Adds `more`, of `more_count` samples, to `sums` of `count` (Pébay's formulas).
void merge(Moments& sums, std::int64_t count, const Moments& more, std::int64_t more_count);

double sample_variance(const Moments& sums, std::int64_t count);
/// 3 for a normal distribution; 0 if the samples are all equal.
double kurtosis(const Moments& sums, std::int64_t count);

/// The variance of the mean of samples 0 .. count - 1, from the spread of their replicates. `parts` are the
/// weights and sums of outputs that share those samples.
double replicate_variance(std::span<const std::pair<double, const Moments*>> parts, std::int64_t count,
                          int replicates);

}  // namespace mimc
