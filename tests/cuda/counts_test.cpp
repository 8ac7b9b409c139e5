// Whole runs on nvcc's PTX, and what they ask of a device.
#include <fmt/format.h>

#include <deque>

#include "backend/compare.hpp"
#include "backend/cpu/engine.hpp"
#include "backend/cuda/runtime.hpp"
#include "cuda/emulated.hpp"
#include "cuda/tasks.hpp"
#include "emulator/ptx/kernels.hpp"
#include "estimator/estimator.hpp"
#include "physics/evaluate.hpp"

namespace mimc::test {
namespace {

/// Runs on the CPU, and keeps its calls. Slices follow the clock, so the slow emulator would cut its own
/// smaller than a GPU does.
class Recorder final : public Sampler {
 public:
  struct Call {
    std::map<const Term*, Term> terms;  ///< copies, which the blocks point to
    std::vector<Block> blocks;
    std::vector<double> shift;
    std::vector<BlockSums> sums;
  };

  Recorder(Discretisation& problem, double rate) : host_(cpu::make_engine(problem, 0)), rate_(rate) {}

  std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) override {
    decisions += std::exchange(is_new_decision_, false) ? 1 : 0;
    Call& call = calls.emplace_back();
    for (const Block& block : blocks)
      call.blocks.push_back(
          {&call.terms.try_emplace(block.term, *block.term).first->second, block.first, block.count});
    call.shift.assign(shift.begin(), shift.end());
    return call.sums = host_->sample(blocks, shift);
  }
  void expect(double /*work*/) override { is_new_decision_ = true; }
  [[nodiscard]] double assumed_rate() const override { return rate_; }

  std::deque<Call> calls;
  int decisions = 0;  ///< that asked for samples

 private:
  std::unique_ptr<Engine> host_;
  double rate_;
  bool is_new_decision_ = false;
};

struct Replayed {
  int decisions;
  emulator::Counts counts;
};

void print_counts(const Replayed& run) {
  const auto& [decisions, counts] = run;
  fmt::print("{} decisions, {} waits, {} allocations, {} copies\n", decisions, counts.waits,
             counts.allocations, counts.copies);
  fmt::print("{} launches, of which {} are graphs with {} nodes in all; {} graphs were instantiated\n",
             counts.launches, counts.graph_launches, counts.graph_nodes, counts.instantiations);
  fmt::print(
      "| Kernel | Runs | Median threads | Longest chain | Summed chains | Sectors per request | Accesses "
      "reached |\n");
  for (auto [name, kernel] : counts.kernels) {
    std::ranges::sort(kernel.threads);
    fmt::print("| `{}` | {} | {} | {} | {} | {:.1f} | {} of {} |\n", name, kernel.threads.size(),
               kernel.threads[kernel.threads.size() / 2], kernel.longest_chain, kernel.summed_chains,
               static_cast<double>(kernel.sectors) / static_cast<double>(kernel.requests),
               kernel.accesses_reached, kernel.accesses);
  }
}

/// Repeats every call of a run on an emulated A100, and compares the sums.
Replayed replay(const std::string& name, const Settings& settings,
                std::size_t capacity = std::size_t{40} << 30) {
  Discretisation problem(example(name, settings));
  const auto engine =
      emulated_engine(problem, {.capacity = capacity, .multiprocessors = 108, .counts_sectors = true});
  Recorder recorder(problem, engine->assumed_rate());
  State state;
  Scheduler scheduler(problem, recorder, Communicator::self(), 1, [] {});
  EXPECT_EQ(Estimator(state, problem, problem.problem().method).run(scheduler), Status::converged);
  const double scale = std::max(std::ranges::max(state.shift), -std::ranges::min(state.shift));
  for (const Recorder::Call& call : recorder.calls)
    EXPECT_LE(deviation(engine->sample(call.blocks, call.shift), call.sums, scale), 1e-10);
  return {recorder.decisions, emulator::counts()};
}

/// The one wait that is no decision's is for the rough mean, about which squares are summed.
void expect_little_latency(const Replayed& run) {
  const auto& [decisions, counts] = run;
  EXPECT_EQ(counts.waits, decisions + 1);
  EXPECT_EQ(counts.allocations, 1);
  EXPECT_LE(counts.launches, 500);
  for (const auto& [name, kernel] : counts.kernels) {
    EXPECT_LE(kernel.longest_chain, 2000) << name;
    EXPECT_LE(kernel.sectors, 8 * kernel.requests) << name;  // as for 32 consecutive doubles
  }
}

// A warp follows a list of ten links. Then its lanes read neighbouring values, and values a sector apart.
TEST(PtxCounts, AreThoseOfAKnownKernel) {
  emulator::reset({.counts_sectors = true});
  const emulator::ptx::PlantedFault known("Draw", [](const std::string& /*text*/) {
    return R"(.entry known(.param .align 8 .b8 tasks[24]) {
      mov.u32 %r1, %tid.x;  setp.ge.u32 %p1, %r1, 32;  @%p1 ret;
      ld.param.u64 %rd1, [tasks];  mov.u32 %r2, 0;
    $next: ld.u64 %rd2, [%rd1];  add.s64 %rd1, %rd1, %rd2;
      add.s32 %r2, %r2, 1;  setp.lt.s32 %p2, %r2, 10;  @%p2 bra $next;
      mul.wide.u32 %rd3, %r1, 8;  add.s64 %rd3, %rd3, %rd1;  ld.f64 %fd1, [%rd3];
      mul.wide.u32 %rd4, %r1, 32;  add.s64 %rd4, %rd4, %rd1;  ld.f64 %fd2, [%rd4];
      ret; })";
  });
  const cuda::DeviceArray<std::int64_t> links(std::vector<std::int64_t>(256, 32));
  using Draws = cuda::Tasks<cuda::Draw>;
  cuda::launch(nullptr, Draws{reinterpret_cast<const Draws::Item*>(links.data()), nullptr, 1, 1});
  ASSERT_EQ(cudaStreamSynchronize(nullptr), cudaSuccess);
  const emulator::KernelCounts& found = emulator::counts().kernels.at("Draw");
  EXPECT_EQ(found.longest_chain, 11);
  EXPECT_EQ(found.requests, 12);
  EXPECT_EQ(found.sectors, 10 + 8 + 32);
}

TEST(PtxRuns, TheFlowCellWaitsLittle) {
  expect_little_latency(replay("darcy", {{"estimator.rel_tol", "0.1"}}));
}

TEST(WholeRuns, TheHeatExchangerWaitsLittle) {
  const Replayed run = replay("heat_exchanger", {});
  print_counts(run);
  expect_little_latency(run);
}

// The model by which `auto` chooses must at least be within what an A100 can issue.
TEST(WholeBatches, AllowTheAssumedRate) {
  constexpr double kInstructionsPerSecond = 108 * 4 * 1.41e9;
  fmt::print("| Mesh | Samples | Warp instructions per unit of work | Bytes to or from global memory |\n");
  for (const auto& [name, level, samples] : {std::tuple("heat_exchanger", 0, 4096),
                                             {"heat_exchanger", 4, 256},
                                             {"heat_exchanger", 8, 32},
                                             {"bracket", 6, 32}}) {
    Discretisation problem(example(name, {{"solver.method", "direct"}}));
    const auto engine = emulated_engine(
        problem, {.capacity = std::size_t{40} << 30, .multiprocessors = 108, .counts_sectors = true});
    const Term term = plain_term(moved(Index(problem.dimensions()), 0, level));
    sample_term(problem, *engine, term, samples);
    const double work = samples * problem.work(term);
    double instructions = 0;
    double bytes = 0;
    for (const auto& [kernel, counts] : emulator::counts().kernels) {
      instructions += static_cast<double>(counts.instructions) / work;
      bytes += 32 * static_cast<double>(counts.sectors) / work;
    }
    fmt::print("| {}, level {} | {} | {:.2f} | {:.1f} |\n", name, level, samples, instructions, bytes);
    EXPECT_LT(instructions * engine->assumed_rate(), kInstructionsPerSecond);
  }
}

TEST(WholeRuns, OtherMethodsAndPartsAreEquivalentToTheCpu) {
  for (const std::string sampling : {"random", "antithetic"})
    replay("heat_exchanger", {{"estimator.rel_tol", "1e-2"}, {"estimator.sampling", sampling}});
  replay("heat_exchanger", {{"estimator.rel_tol", "1e-2"}}, 24 << 20);
  replay("darcy", {{"estimator.rel_tol", "3e-2"}, {"quantity.t.field", "1"}});
  for (const std::string name : {"wall", "bracket"})
    replay(name, {{"estimator.rel_tol", "3e-2"}, {"solver.method", "direct"}});
}

}  // namespace
}  // namespace mimc::test
