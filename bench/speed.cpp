// Samples per second by mesh level, stage and back end, beside other solvers, and the time to a tolerance.
#include <fmt/format.h>

#include "backend/choice.hpp"
#include "backend/cpu/engine.hpp"
#include "backend/evaluate.hpp"
#include "backend/reference/engine.hpp"
#include "baselines.hpp"
#include "estimator/terms.hpp"
#include "mimc/mimc.hpp"
#include "problem/source.hpp"
#include "speed_summary.hpp"
#include "support/fail.hpp"
#include "support/machine.hpp"

namespace mimc::bench {
namespace {

constexpr int kLargestDenseSystem = 500;

struct Case {
  std::string example;
  int level;

  [[nodiscard]] Discretisation& problem() const {
    static std::map<std::string, std::unique_ptr<Discretisation>> problems;
    auto& kept = problems[example];
    if (!kept) kept = std::make_unique<Discretisation>(parse_problem(source_from_example(example)));
    return *kept;
  }
  [[nodiscard]] Index index() const { return moved(Index(problem().dimensions()), 0, level); }
};

const CudaStatus& gpu() {
  static const CudaStatus status = find_gpu(-1);
  return status;
}

std::unique_ptr<Engine> make_engine(const std::string& name, Discretisation& problem) {
  if (name == "cuda") return gpu().module->make_engine(problem, gpu().device);
  return name == "reference" ? reference::make_engine(problem, 1)
                             : cpu::make_engine(problem, name == "cpu" ? 1 : 0);
}

/// Enough for about a tenth of a second, and to fill the back end's vectors, threads or warps.
std::int64_t batch_for(const std::string& engine, double work) {
  const int threads = engine == "cpu_all_threads" ? thread_count(0) : 1;
  const double budget = engine == "cuda" ? 2e10 : engine == "reference" ? 2e8 : 2e9 * threads;
  const int unit = engine == "cuda" ? 32 : engine == "reference" ? 1 : 8 * threads;
  return unit * static_cast<std::int64_t>(std::ceil(budget / work / unit));
}

void add_rate(benchmark::State& state, double samples) {
  state.counters["samples_per_second"] =
      benchmark::Counter(samples, benchmark::Counter::kIsIterationInvariantRate);
}

/// With `by_stage`, plain evaluations with a clock on each stage. Without, what `mimc sample` does.
void sample(benchmark::State& state, const Case& test, const std::string& name, bool by_stage) {
  Discretisation& problem = test.problem();
  const auto engine = make_engine(name, problem);
  const Term term = by_stage ? plain_term(test.index())
                             : TermFactory(problem, Sampling::random, 0).difference(test.index());
  const std::int64_t batch = batch_for(name, problem.work(term));
  sample_term(problem, *engine, term, batch);  // warm-up
  StageSeconds stages{};
  if (by_stage) engine->profile = &stages;
  while (state.KeepRunning()) state.SetIterationTime(sample_term(problem, *engine, term, batch).seconds);
  add_rate(state, static_cast<double>(batch));
  state.counters["nodes"] = problem.meshes()[test.level].node_count();
  if (!by_stage) return;
  state.counters["solve_flops"] = 2 * problem.plan(test.level).multiply_adds;
  for (std::size_t s = 0; s < stages.size(); ++s)
    state.counters[kStageNames[s]] = 1e6 * stages[s] / static_cast<double>(batch * state.iterations());
  // Repetitions are averaged, so this must be a rate like those that it is compared with.
  state.counters["solves_per_second"] = 1e6 / state.counters["solve"];
}

void repeat(benchmark::State& state, const std::function<void()>& call) {
  call();  // warm-up
  while (state.KeepRunning()) call();
  add_rate(state, 1);
}

void vendor_solve(benchmark::State& state, const Case& test, bool dense) {
  Discretisation& problem = test.problem();
  const System system = problem.system(test.level);
  if (dense && system.unknowns > kLargestDenseSystem)
    return state.SkipWithError("too large for a dense factor");
  const auto engine = make_engine("cuda", problem);
  const Recipe recipe = problem.recipe(plain_term(test.index()));
  const int samples =
      dense ? (1 << 26) / system.unknowns / system.unknowns : std::max(8, (1 << 21) / system.unknowns);
  const BlockSystem blocks =
      block_system(system, engine->slots(recipe.passes[0], engine->normals(recipe.inputs, 0, samples)));
  const VendorSolvers& solvers =
      *reinterpret_cast<decltype(&mimc_vendor_solvers)>(module_symbol("vendor", "mimc_vendor_solvers"))();
  const auto solve = dense ? solvers.dense_cholesky : solvers.conjugate_gradients;
  if (!(relative_residual(blocks, solve(blocks).values) < 1e-8))
    return state.SkipWithError("its solution is wrong");
  while (state.KeepRunning()) state.SetIterationTime(solve(blocks).seconds);
  add_rate(state, samples);
}

void to_tolerance(benchmark::State& state, const std::string& tolerance, const std::string& name) {
  Problem problem = Problem::example().set("estimator.rel_tol", tolerance);
  if (name == "paper") problem.set("estimator.stop", "paper").set("estimator.sampling", "random");
  Options options;
  options.backend = name == "cuda" ? Backend::cuda : name == "cpu" ? Backend::cpu : Backend::reference;
  int seed = 0;
  while (state.KeepRunning()) {
    problem.set("estimator.seed", std::to_string(seed++));
    Options warm_up;  // fills the cache, by the same decisions
    warm_up.backend = name == "cuda" ? Backend::cuda : Backend::cpu;
    run(problem, warm_up);
    state.SetIterationTime(run(problem, options).total_seconds);
  }
  add_rate(state, 1);
}

template <class Body>
auto* add(const std::string& name, Body body) {
  return benchmark::RegisterBenchmark(name.c_str(), body)->Unit(benchmark::kMillisecond);
}

void add_mesh(const Case& test) {
  const std::string mesh = fmt::format("{}/{:02}", test.example, test.level);
  const bool has_gpu = gpu().module != nullptr;
  for (const std::string name : {"reference", "cpu", "cpu_all_threads", "cuda"}) {
    if (name == "cuda" && !has_gpu) continue;
    add(fmt::format("sample/{}/{}", mesh, name), [=](benchmark::State& state) {
      sample(state, test, name, false);
    })->UseManualTime();
    if (name == "cpu_all_threads") continue;
    add(fmt::format("stages/{}/{}", mesh, name), [=](benchmark::State& state) {
      sample(state, test, name, true);
    })->UseManualTime();
  }
  for (const auto& solver : {std::pair("eigen", HostSolver::eigen),
                             {"cholmod_simplicial", HostSolver::cholmod_simplicial},
                             {"cholmod_supernodal", HostSolver::cholmod_supernodal}}) {
    add(fmt::format("solve/{}/{}", mesh, solver.first), [=](benchmark::State& state) {
      repeat(state, host_solver(solver.second, test.problem().system(test.level)));
    })->UseRealTime();
  }
  for (const bool dense : {true, false}) {
    if (!has_gpu) break;
    add(fmt::format("solve/{}/{}", mesh, dense ? "cusolver_dense" : "cusparse_cg"),
        [=](benchmark::State& state) { vendor_solve(state, test, dense); })
        ->UseManualTime()
        ->Iterations(2);
  }
}

void add_benchmarks() {
  add("dgemm", [](benchmark::State& state) {
    constexpr int kSize = 1500;
    repeat(state, dgemm(kSize));
    state.counters["flops_per_second"] =
        benchmark::Counter(2.0 * kSize * kSize * kSize, benchmark::Counter::kIsIterationInvariantRate);
  })->UseRealTime();
  for (int level = 0; level <= 10; ++level) add_mesh({"heat_exchanger", level});
  for (int level = 0; level <= 6; level += 2) add_mesh({"bracket", level});
  for (const std::string tolerance : {"1e-2", "3e-3"}) {
    for (const std::string name : {"paper", "reference", "cpu", "cuda"}) {
      if (name == "cuda" && gpu().module == nullptr) continue;
      add(fmt::format("tolerance/{}/{}", tolerance, name),
          [=](benchmark::State& state) { to_tolerance(state, tolerance, name); })
          ->UseManualTime()
          ->Iterations(5)
          ->Repetitions(1);
    }
  }
}

}  // namespace
}  // namespace mimc::bench

int main(int argc, char** argv) {
  using namespace mimc;
  // Defaults come first, so that the user's flags override them.
  // Repetitions are interleaved, so that both sides of a ratio see the same spells of a shared machine.
  std::vector<std::string> words = {argv[0], "--benchmark_out=mimc_bench.json", "--benchmark_min_time=0.1",
                                    "--benchmark_enable_random_interleaving=true"};
  words.insert(words.end(), argv + 1, argv + argc);
  std::vector<char*> arguments;
  arguments.reserve(words.size());
  for (std::string& word : words) arguments.push_back(word.data());
  auto count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, arguments.data());
  if (benchmark::ReportUnrecognizedArguments(count, arguments.data())) return 2;
  try {
    const std::string gpu = bench::gpu().module != nullptr
                                ? bench::gpu().text
                                : "none, so its columns are empty: " + bench::gpu().text;
    benchmark::AddCustomContext("processor",
                                fmt::format("{}, {}", processor_name(), cpu::available_kernels()[0].name));
    benchmark::AddCustomContext("gpu", gpu);
    bench::add_benchmarks();
    bench::SummaryReporter reporter(gpu);
    benchmark::RunSpecifiedBenchmarks(&reporter);
  } catch (const std::exception& error) {
    fmt::print(stderr, "mimc_bench: {}\n", error.what());
    return 1;
  }
}
