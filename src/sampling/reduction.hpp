// From a block's evaluations to its moments, on the host.

#pragma once

#include "sampling/term.hpp"

namespace mimc {

/// The sums of a block, from its evaluations: `values` is evaluations x components x samples.
/// `weights` has one per sample, or none if no normal was widened.
std::vector<Moments> reduce_block(const Block& block, std::span<const double> values,
                                  std::span<const double> weights, std::span<const double> shift);

/// How many of the first blocks are consecutive samples of one term, up to `most` samples. At least one.
std::size_t run_length(std::span<const Block> blocks, std::int64_t most);

}  // namespace mimc
