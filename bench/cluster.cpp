// mimc_cluster PROBLEM: runs a problem on one thread and times its tasks, and then replays them on simulated
// ranks of one thread each, with the program's own dealing. It prints JSON for bench/cluster.py.
#include <nlohmann/json.hpp>

#include "backend/cpu/engine.hpp"
#include "estimator/estimator.hpp"
#include "physics/discretisation.hpp"
#include "problem/source.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"
#include "support/machine.hpp"

namespace mimc::bench {
namespace {

// The simulated network. The rate includes packing and unpacking.
constexpr double kBytesPerSecond = 1e9;
constexpr double kSecondsPerHop = 1e-5;
constexpr int kCollectivesPerSlice = 10;

/// The targets after a decision of the estimator. Each backlog's `term` is null, and `keys` stand for them.
struct Decision {
  std::vector<Backlog> backlogs;
  std::vector<std::uint64_t> keys;
};

struct Recording {
  std::vector<Decision> decisions;
  /// By term: the seconds of a sample, from each block's first sample on.
  std::map<std::uint64_t, std::map<std::int64_t, double>> seconds;
  double total = 0;
  double sampling = 0;
  SetupPool::Effort shared;
  double mesh_bytes = 0;
};

class Recorder final : public Sampler {
 public:
  Recorder(Sampler& engine, const State& state, Recording& recording)
      : engine_(engine), state_(state), recording_(recording) {}

  void expect(double /*work*/) override {
    Decision& decision = recording_.decisions.emplace_back();
    for (const Tally& tally : state_.tallies) {
      if (!tally.is_random && tally.count > 0) continue;
      const auto bytes = static_cast<double>(tally.moments.size() * sizeof(Moments));
      decision.backlogs.push_back({nullptr, tally.work, bytes, tally.count, tally.target});
      decision.keys.push_back(hash_of(tally.term));
    }
  }

  std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) override {
    std::vector<BlockSums> sums = engine_.sample(blocks, shift);
    for (std::size_t b = 0; b < blocks.size() && !state_.shift.empty(); ++b) {
      recording_.seconds[hash_of(*blocks[b].term)][blocks[b].first] = sums[b].seconds / blocks[b].count;
      recording_.sampling += sums[b].seconds;
    }
    return sums;
  }

 private:
  Sampler& engine_;
  const State& state_;
  Recording& recording_;
};

Recording record(const ProblemSpec& spec) {
  Recording recording;
  const Stopwatch watch;
  Discretisation problem(spec, {.coarsens = true});
  const auto engine = cpu::make_engine(problem, 1);
  State state;
  Recorder recorder(*engine, state, recording);
  Scheduler scheduler(problem, recorder, Communicator::self(), 1, [] {});
  if (Estimator(state, problem, spec.method).run(scheduler) != Status::converged)
    fail("the run stopped short");
  recording.total = watch.seconds();
  recording.shared = problem.pool().effort();
  for (int level = problem.meshes().lowest(); level < problem.meshes().made(); ++level)
    recording.mesh_bytes += static_cast<double>(size_in_bytes(problem.meshes()[level]));
  return recording;
}

/// A block that the real run never took is as slow as the last that it did.
double replay_sampling(const Recording& recording, int ranks) {
  const double latency = kCollectivesPerSlice * kSecondsPerHop * std::log2(ranks);
  std::map<std::uint64_t, std::int64_t> taken;
  SliceSize size(4e9, ranks);
  double clock = 0;
  for (auto [backlogs, keys] : recording.decisions) {
    for (;;) {
      for (std::size_t b = 0; b < keys.size(); ++b) backlogs[b].taken = taken[keys[b]];
      const std::vector<Dealt> slice = deal(backlogs, size, ranks);
      clock += latency;
      if (slice.empty()) break;
      std::vector<double> busy(ranks);
      double work = 0;
      double bytes = 0;
      for (const auto& [block, b, rank] : slice) {
        busy[rank] += block.count * std::prev(recording.seconds.at(keys[b]).upper_bound(block.first))->second;
        work += block.count * backlogs[b].work;
        bytes += ranks > 1 ? backlogs[b].bytes : 0;
        taken[keys[b]] += block.count;
      }
      const double seconds = std::ranges::max(busy) + bytes / kBytesPerSecond;
      size.adjust(work, seconds);
      clock += seconds;
    }
  }
  return clock;
}

/// All that is neither a block nor shared by the pool is repeated on each rank, or done by one while others
/// wait.
double replay_set_up(const Recording& recording, int ranks) {
  const double sent = ranks > 1 ? recording.shared.bytes + recording.mesh_bytes : 0;
  return recording.total - recording.sampling - recording.shared.seconds * (1 - 1.0 / ranks) +
         sent / kBytesPerSecond;
}

}  // namespace
}  // namespace mimc::bench

int main(int argc, char** argv) {
  try {
    if (argc != 2) mimc::fail("give a problem file");
    const auto recording = mimc::bench::record(mimc::parse_problem(mimc::source_from_file(argv[1])));
    nlohmann::json json;
    for (const int ranks : {1, 2, 4, 16, 64}) {
      json[std::to_string(ranks)] = {{"set_up", mimc::bench::replay_set_up(recording, ranks)},
                                     {"sampling", mimc::bench::replay_sampling(recording, ranks)}};
    }
    std::puts(json.dump().c_str());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "mimc_cluster: %s\n", error.what());
    return 1;
  }
}
