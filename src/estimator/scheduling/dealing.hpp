// Which rank takes which samples next. It changes no bit of a result.

#pragma once

#include "estimator/family.hpp"

namespace mimc {

/// The samples per block, for a term of this work.
int block_size(double work);

/// How far a term has been sampled.
struct Backlog {
  const Term* term;
  double work;   ///< of a sample
  double bytes;  ///< of a block's sums
  std::int64_t taken;
  std::int64_t target;  ///< it may be below `taken`
};

struct Dealt {
  Block block;
  std::size_t backlog;
  int rank = 0;
};

/// How much to deal at once, if there is that much to do.
struct SliceSize {
  /// `rate` is a guess at the work per second. `threads` counts those of all ranks.
  SliceSize(double rate, int threads);
  /// Aims at half a second, by the time that a slice of `done` work took.
  void adjust(double done, double seconds);

  double work;
  int least_blocks;
};

/// The next slice of blocks, in order within each term; nothing if every target is met.
///
/// A fine mesh has too few blocks for many ranks, and its targets double many times over. So ranks that would
/// wait take the blocks beyond the targets, and the estimator's next requests are met before it makes them.
std::vector<Dealt> deal(std::span<const Backlog> backlogs, const SliceSize& size, int ranks);

}  // namespace mimc
