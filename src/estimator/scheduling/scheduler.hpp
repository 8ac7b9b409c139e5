// Takes the samples that the state asks for, on all ranks, and merges them in order.

#pragma once

#include <deque>
#include <functional>
#include <map>

#include "estimator/scheduling/dealing.hpp"
#include "estimator/state.hpp"
#include "support/communicator.hpp"

namespace mimc {

/// Throws, naming the sample, if any that went into `sums` is not finite.
void require_finite(const Family& family, const BlockSums& sums, const Index& index, std::uint64_t seed);

/// Where the samples were taken, since the run was last started or resumed.
struct Usage {
  struct Amount {
    std::int64_t samples = 0;
    double work = 0;
  };

  Amount cpu, gpu;
  std::map<Index, std::int64_t> gpu_samples;  ///< by the finest evaluation of their terms
  Indices too_large;                          ///< for the GPU's memory

  void add(const Tally& tally, int samples, Processor processor);
};

/// Takes the samples that a state asks for, over the ranks of a communicator.
///
/// Samples are summed in blocks whose bounds depend on the term and its targets alone, and blocks are
/// merged in order. So the bits do not depend on threads, ranks, or where a run was interrupted.
class Scheduler {
 public:
  /// `pause` is called between slices of about half a second, when the state is fit to be saved.
  /// `poll` can stop a slice, whose samples are then dropped.
  Scheduler(Family& family, Sampler& sampler, const Communicator& comm, int threads,
            std::function<void()> pause, Poll poll = {});

  /// Sets up new terms, then samples every tally up to its target.
  /// A sample that is not finite throws.
  void complete(State& state, const Method& method);

  struct Pilot {
    std::vector<double> means;                ///< of the family's own components
    std::vector<std::vector<double>> values;  ///< of the wanted ones
    void members(auto&& visit) { visit(means, values); }
  };
  /// Plain Sobol samples, which are no part of the estimate. They are the same ones at every index, and come
  /// in multiples of kReplicates.
  Pilot pilot(const Index& index, int samples, int evaluated, std::span<const int> wanted,
              std::uint64_t seed);

  [[nodiscard]] double sampling_seconds() const { return sampling_seconds_; }
  [[nodiscard]] const Usage& usage() const { return usage_; }

 private:
  /// A term's blocks that are taken, but not yet merged.
  using Waiting = std::deque<std::pair<Block, BlockSums>>;

  /// Gives a new tally its cost and its empty sums.
  void prepare(Tally& tally, Cost cost);
  /// Takes the next slice. False if there is none.
  bool take_slice(State& state);
  std::vector<BlockSums> sample(std::span<const Dealt> slice, std::span<const double> shift);
  void merge_waiting(State& state, const Method& method);

  Family& family_;
  Sampler& sampler_;
  const Communicator& comm_;
  int threads_;

  std::function<void()> pause_;
  Poll poll_;
  SliceSize slice_size_;
  std::map<std::uint64_t, Waiting> waiting_;  ///< for the tallies that are set up
  double sampling_seconds_ = 0;
  Usage usage_;
};

}  // namespace mimc
