// Shares a step of the set-up between ranks and threads.

#pragma once

#include <algorithm>

#include "support/cache.hpp"
#include "support/communicator.hpp"

namespace mimc {

/// The ranks and threads that share a step of the set-up. Every rank must make the same calls.
class SetupPool {
 public:
  /// What was shared so far: the time that this rank spent on it, and the size of the results.
  struct Effort {
    double seconds = 0;
    double bytes = 0;
  };

  SetupPool() = default;
  SetupPool(const Communicator& comm, int threads, Poll poll)
      : comm_(&comm), threads_(threads), poll_(std::move(poll)) {}

  /// Calls make(begin, end) once for each range of the items, on some rank, and then use(that) on every rank,
  /// in order. Ranges start at multiples of 1024.
  template <class Make, class Use>
  void by_ranges(int items, const Make& make, const Use& use) {
    constexpr int kRange = 1024;
    constexpr int kRangesAtOnce = 256;  // bounds a message
    const int ranks = comm_->size();
    for (int first = 0; first < items; first += kRange * kRangesAtOnce) {
      const int ranges = std::min(kRangesAtOnce, (items - first + kRange - 1) / kRange);
      std::vector<decltype(make(0, 0))> own((ranges - comm_->rank() + ranks - 1) / ranks);
      perform(static_cast<int>(own.size()), [&](int k) {
        const int begin = first + kRange * (k * ranks + comm_->rank());
        own[k] = make(begin, std::min(begin + kRange, items));
      });
      effort_.bytes += static_cast<double>(size_in_bytes(own));
      const auto by_rank = comm_->gather_values(std::move(own));
      for (int range = 0; range < ranges; ++range) use(by_rank[range % ranks][range / ranks]);
    }
  }

  /// As mimc::cached, for a `build` that is shared. If one rank lacks the entry, all build it.
  template <class Build>
  [[nodiscard]] auto cached(const cache::Kind& kind, std::uint64_t key, const Build& build) const {
    using Value = decltype(build());
    Value value;
    const bool is_found =
        cache::load(kind, key, [&](std::string_view bytes) { value = from_bytes<Value>(bytes); });
    if (std::ranges::min(comm_->gather_values(is_found ? 1 : 0)) > 0) return value;
    value = build();
    if (comm_->local_rank() == 0) cache::store(kind, key, to_bytes(value));
    return value;
  }

  [[nodiscard]] const Effort& effort() const { return effort_; }

 private:
  void perform(int jobs, const std::function<void(int)>& job);
  const Communicator* comm_ = &Communicator::self();
  int threads_ = 1;
  Poll poll_;
  Effort effort_;
};

}  // namespace mimc
