#include "estimator/scheduling/scheduler.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "estimator/sample_moments.hpp"
#include "estimator/terms.hpp"
#include "estimator/tuning.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"
#include "support/machine.hpp"

namespace mimc {
namespace {

std::uint64_t key_of(const Tally& tally) {
  return hash_of(tally.term, tally.added, tally.role == Role::probe);
}

int total_of(const std::vector<int>& values) {
  return std::reduce(values.begin(), values.end());
}

}  // namespace

void Usage::add(const Tally& tally, int samples, Processor processor) {
  Amount& amount = processor == Processor::gpu ? gpu : cpu;
  amount.samples += samples;
  amount.work += samples * tally.work;
  if (processor == Processor::gpu) gpu_samples[tally.index] += samples;
  if (processor == Processor::cpu_as_gpu_is_full) too_large.insert(tally.index);
}

Scheduler::Scheduler(Family& family, Sampler& sampler, const Communicator& comm, int threads,
                     std::function<void()> pause, Poll poll)
    : family_(family),
      sampler_(sampler),
      comm_(comm),
      threads_(threads),
      pause_(std::move(pause)),
      poll_(std::move(poll)),
      slice_size_(std::ranges::min(comm.gather_values(sampler.assumed_rate())),
                  total_of(comm.gather_values(threads))) {}

void Scheduler::prepare(Tally& tally, Cost cost) {
  const double work = family_.work(tally.term);
  tally.cost = cost == Cost::paper ? 0 : work;
  for (const Evaluation& evaluation : tally.term.evaluations)
    tally.cost += cost == Cost::paper ? family_.paper_cost(evaluation.index) : 0;
  tally.work = work;
  tally.is_random = std::ranges::max(normals_of(family_, tally.term)) > 0;
  if (!tally.is_random) tally.target = 1;
  tally.moments.resize(static_cast<std::size_t>(tally.term.outputs) * family_.components());
}

std::vector<BlockSums> Scheduler::sample(std::span<const Dealt> slice, std::span<const double> shift) {
  std::vector<Block> own;
  for (const Dealt& dealt : slice) {
    if (dealt.rank == comm_.rank()) own.push_back(dealt.block);
  }
  std::vector<BlockSums> sums;
  comm_.interruptibly(poll_, [&] { sums = sampler_.sample(own, shift); });

  auto by_rank = comm_.gather_values(std::exchange(sums, {}));
  std::vector<std::size_t> taken(comm_.size());
  sums.reserve(slice.size());
  for (const Dealt& dealt : slice) sums.push_back(std::move(by_rank[dealt.rank][taken[dealt.rank]++]));
  return sums;
}

bool Scheduler::take_slice(State& state) {
  std::vector<Backlog> backlogs;
  std::vector<Waiting*> queues;
  for (const Tally& tally : state.tallies) {
    const auto found = waiting_.find(key_of(tally));
    if (found == waiting_.end() || tally.work == 0 || (!tally.is_random && tally.count > 0)) continue;
    const Waiting& queue = *queues.emplace_back(&found->second);
    backlogs.push_back({&tally.term, tally.work, static_cast<double>(tally.moments.size() * sizeof(Moments)),
                        queue.empty() ? tally.count : queue.back().first.first + queue.back().first.count,
                        tally.target});
  }
  const std::vector<Dealt> slice = deal(backlogs, slice_size_, comm_.size());
  if (slice.empty()) return false;
  const Stopwatch watch;
  std::vector<BlockSums> sums = sample(slice, state.shift);
  const double seconds = comm_.from_root([&] { return watch.seconds(); });
  sampling_seconds_ += seconds;
  double work = 0;
  for (std::size_t b = 0; b < slice.size(); ++b) {
    work += slice[b].block.count * backlogs[slice[b].backlog].work;
    queues[slice[b].backlog]->emplace_back(slice[b].block, std::move(sums[b]));
  }
  slice_size_.adjust(work, seconds);
  return true;
}

void Scheduler::merge_waiting(State& state, const Method& method) {
  std::map<std::uint64_t, Waiting> earlier = std::exchange(waiting_, {});
  for (Tally& tally : state.tallies) {
    const std::uint64_t key = key_of(tally);
    waiting_.insert(earlier.extract(key));
    if (tally.count == tally.target) continue;
    for (Waiting& queue = waiting_[key]; !queue.empty() && tally.count < tally.target;) {
      const auto& [block, sums] = queue.front();
      if (block.first != tally.count || block.first + block.count > tally.target) {
        queue.clear();  // it was taken ahead, and a target falls inside it
        break;
      }
      require_finite(family_, sums, tally.index, method.seed);
      for (std::size_t m = 0; m < tally.moments.size(); ++m)
        merge(tally.moments[m], tally.count, sums.moments[m], block.count);
      tally.count += block.count;
      usage_.add(tally, block.count, sums.processor);
      tally.seconds += sums.seconds;
      if (method.cost == Cost::measured)
        tally.cost = std::max(tally.seconds, 1e-9) / static_cast<double>(tally.count);
      queue.pop_front();
    }
  }
}

void require_finite(const Family& family, const BlockSums& sums, const Index& index, std::uint64_t seed) {
  for (int m = 0; m < std::ssize(sums.moments); ++m) {
    if (sums.moments[m].non_finite < 0) continue;
    fail(
        "sample {:.0f} of index ({}) with seed {} gives a '{}' that is not finite. Leaving it out would bias "
        "the mean, so the run stops. Look for an overflow, such as from a very large variance.",
        sums.moments[m].non_finite, fmt::join(index, ","), seed,
        family.quantity_of(m % family.components()).name);
  }
}

Scheduler::Pilot Scheduler::pilot(const Index& index, int samples, int evaluated, std::span<const int> wanted,
                                  std::uint64_t seed) {
  Term term = plain_term(index);
  term.stream = hash_of(seed, evaluated);
  term.sobol = true;
  term.replicate_bits = 0;
  family_.set_up(std::array<const Term*, 1>{&term}, threads_);
  return comm_.from_root([&] {
    const Interruptible scope(poll_);
    const std::vector<double> zero(evaluated);
    Pilot found{zero, std::vector<std::vector<double>>(wanted.size())};
    std::vector<Block> blocks;  // with one sample in each replicate, so that their sums are its values
    for (int first = 0; first < samples; first += kReplicates) blocks.push_back({&term, first, kReplicates});
    for (const BlockSums& sums : sampler_.sample(blocks, zero)) {
      require_finite(family_, sums, index, seed);
      for (int c = 0; c < evaluated; ++c) found.means[c] += sums.moments[c].mean * kReplicates / samples;
      for (std::size_t k = 0; k < wanted.size(); ++k)
        std::ranges::copy(sums.moments[wanted[k]].replicate, std::back_inserter(found.values[k]));
    }
    return found;
  });
}

void Scheduler::complete(State& state, const Method& method) {
  std::vector<const Term*> due;
  for (Tally& tally : state.tallies) {
    state.statistics.equip(tally.term, tally.role == Role::probe, family_.nested_direction());
    const bool is_coarsest = method.stop == Stop::checked && tally.index == family_.origin();
    const std::int64_t least =
        std::max<std::int64_t>(method.min_samples, is_coarsest ? family_.least_values() : 0);
    while (tally.is_random && tally.target < least) tally.target *= 2;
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
  const double rate = sampler_.assumed_rate();
  if (!due.empty()) sampler_.expect(asked_for / comm_.size());
  // Other hardware gives other bits, so what was taken ahead on the last is dropped.
  if (total_of(comm_.gather_values(rate == sampler_.assumed_rate() ? 0 : 1)) > 0) waiting_.clear();
  if (state.shift.empty()) {
    const std::vector<double> zero(family_.components());
    const Term pilot = plain_term(family_.origin());
    const Block block{&pilot, 0, kLeastSamples};
    const BlockSums sums = comm_.from_root([&] { return sampler_.sample({&block, 1}, zero)[0]; });
    for (const Moments& moments : sums.moments)
      state.shift.push_back(moments.non_finite < 0 ? moments.mean : 0);
  }
  for (merge_waiting(state, method); take_slice(state); pause_()) merge_waiting(state, method);
}

}  // namespace mimc
