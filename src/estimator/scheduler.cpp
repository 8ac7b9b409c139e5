#include "estimator/scheduler.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "estimator/statistics.hpp"
#include "estimator/terms.hpp"
#include "estimator/tuning.hpp"
#include "support/fail.hpp"
#include "support/machine.hpp"

namespace mimc {
namespace {

constexpr double kBlockWork = 8e6;
constexpr int kLargestBlock = 1024;
constexpr double kSliceSeconds = 0.5;
constexpr double kSliceBytes = 64 << 20;

/// The rank of each block. A term's blocks go out in runs, which a GPU can batch, the heaviest first.
std::vector<int> share_out(const std::vector<Block>& blocks, const std::vector<Tally*>& owners, int ranks) {
  struct Run {
    double work;
    std::size_t begin, end;
  };
  std::vector<Run> runs;
  for (std::size_t begin = 0, end = 0; begin < blocks.size(); begin = end) {
    while (end < blocks.size() && owners[end] == owners[begin]) ++end;
    for (int r = 0; r < ranks; ++r) {
      Run run{0, begin + (end - begin) * r / ranks, begin + (end - begin) * (r + 1) / ranks};
      for (std::size_t b = run.begin; b < run.end; ++b) run.work += owners[b]->work * blocks[b].count;
      runs.push_back(run);
    }
  }
  std::ranges::stable_sort(runs, std::greater(), &Run::work);
  std::vector<int> rank_of(blocks.size());
  std::vector<double> load(ranks);
  for (const Run& run : runs) {
    const auto lightest = std::ranges::min_element(load);
    *lightest += run.work;
    for (std::size_t b = run.begin; b < run.end; ++b) rank_of[b] = static_cast<int>(lightest - load.begin());
  }
  return rank_of;
}

}  // namespace

void Usage::add(const Tally& tally, int samples, Place place) {
  Amount& amount = place == Place::gpu ? gpu : cpu;
  amount.samples += samples;
  amount.work += samples * tally.work;
  if (place == Place::gpu) gpu_samples[tally.index] += samples;
  if (place == Place::cpu_as_gpu_is_full) too_large.insert(tally.index);
}

Scheduler::Scheduler(Family& family, Sampler& sampler, const Team& team, int threads,
                     std::function<void()> pause, Poll poll)
    : family_(family),
      sampler_(sampler),
      team_(team),
      threads_(threads),
      pause_(std::move(pause)),
      poll_(std::move(poll)),
      slice_work_(kSliceSeconds * std::ranges::min(team.gather_values(sampler.assumed_rate()))) {
  for (const int of_rank : team.gather_values(threads)) least_blocks_ += 4 * of_rank;
}

int Scheduler::block_size(double work) {
  int size = tuning::kLeastSamples;
  while (size < kLargestBlock && 2 * size * work <= kBlockWork) size *= 2;
  return size;
}

void Scheduler::prepare(Tally& tally, Cost cost) {
  const double work = family_.work(tally.term);
  tally.cost = cost == Cost::paper ? 0 : work;
  for (const Corner& corner : tally.term.corners)
    tally.cost += cost == Cost::paper ? family_.paper_cost(corner.index) : 0;
  tally.work = work;
  tally.is_random = std::ranges::max(normals_of(family_, tally.term)) > 0;
  if (!tally.is_random) tally.target = 1;
  tally.moments.resize(static_cast<std::size_t>(tally.term.outputs) * family_.components());
}

Scheduler::Slice Scheduler::next_slice(State& state) const {
  Slice slice;
  double bytes = 0;
  for (Tally& tally : state.tallies) {
    const int size = block_size(tally.work);
    for (std::int64_t first = tally.count; first < tally.target;) {
      const bool full = slice.work >= slice_work_ || bytes >= kSliceBytes;
      if (full && std::ssize(slice.blocks) >= least_blocks_) return slice;
      const auto count = static_cast<int>(std::min(size - first % size, tally.target - first));
      slice.blocks.push_back({&tally.term, first, count});
      slice.owners.push_back(&tally);
      slice.work += count * tally.work;
      bytes += static_cast<double>(tally.moments.size() * sizeof(Moments));
      first += count;
    }
  }
  return slice;
}

std::vector<BlockSums> Scheduler::sample(const Slice& slice, std::span<const double> shift) {
  std::vector<BlockSums> sums;
  const auto take = [&](std::span<const Block> blocks) {
    team_.interruptibly(poll_, [&] { sums = sampler_.sample(blocks, shift); });
  };
  if (team_.size() == 1) {
    take(slice.blocks);
    return sums;
  }
  const std::vector<int> rank_of = share_out(slice.blocks, slice.owners, team_.size());
  std::vector<Block> own;
  for (std::size_t b = 0; b < rank_of.size(); ++b) {
    if (rank_of[b] == team_.rank()) own.push_back(slice.blocks[b]);
  }
  take(own);
  auto by_rank = team_.gather_values(std::exchange(sums, {}));
  std::vector<std::size_t> taken(team_.size());
  sums.reserve(rank_of.size());
  for (const int rank : rank_of) sums.push_back(std::move(by_rank[rank][taken[rank]++]));
  return sums;
}

void require_finite(const Family& family, const BlockSums& sums, const Index& index, std::uint64_t seed) {
  for (int m = 0; m < std::ssize(sums.moments); ++m) {
    if (sums.moments[m].non_finite < 0) continue;
    fail(
        "sample {:.0f} of index ({}) with seed {} gives a '{}' that is not finite. Leaving it out would bias "
        "the "
        "mean, so the run stops. Look for an overflow, such as from a very large variance.",
        sums.moments[m].non_finite, fmt::join(index, ","), seed,
        family.quantity_of(m % family.components()).name);
  }
}

void Scheduler::complete(State& state, const Method& method) {
  std::vector<const Term*> due;
  for (Tally& tally : state.tallies) {
    while (tally.is_random && tally.target < method.min_samples) tally.target *= 2;
    if (tally.count < tally.target) due.push_back(&tally.term);
  }
  family_.set_up(due, threads_);
  for (Tally& tally : state.tallies) {
    if (tally.count == tally.target) continue;
    if (tally.work == 0) prepare(tally, method.cost);
    if (tally.count == 0) pause_();
  }
  double asked_for = 0;
  for (const Tally& tally : state.tallies) asked_for += static_cast<double>(tally.target) * tally.work;
  if (!due.empty()) sampler_.expect(asked_for / team_.size());
  if (state.shift.empty()) {
    const std::vector<double> zero(family_.components());
    const Term pilot = plain_term(family_.origin());
    const Block block{&pilot, 0, tuning::kLeastSamples};
    const BlockSums sums = team_.from_root([&] { return sampler_.sample({&block, 1}, zero)[0]; });
    for (const Moments& moments : sums.moments)
      state.shift.push_back(moments.non_finite < 0 ? moments.mean : 0);
  }
  for (Slice slice = next_slice(state); !slice.blocks.empty(); slice = next_slice(state)) {
    const Stopwatch watch;
    const std::vector<BlockSums> sums = sample(slice, state.shift);
    const double seconds = team_.from_root([&] { return watch.seconds(); });
    sampling_seconds_ += seconds;
    if (slice.work >= slice_work_ || seconds > kSliceSeconds)
      slice_work_ = slice.work * std::min(kSliceSeconds / seconds, 8.0);
    for (std::size_t b = 0; b < sums.size(); ++b) {
      Tally& tally = *slice.owners[b];
      require_finite(family_, sums[b], tally.index, method.seed);
      for (std::size_t m = 0; m < tally.moments.size(); ++m)
        merge(tally.moments[m], tally.count, sums[b].moments[m], slice.blocks[b].count);
      tally.count += slice.blocks[b].count;
      usage_.add(tally, slice.blocks[b].count, sums[b].place);
      tally.seconds += sums[b].seconds;
      if (method.cost == Cost::measured)
        tally.cost = std::max(tally.seconds, 1e-9) / static_cast<double>(tally.count);
    }
    pause_();
  }
}

}  // namespace mimc
