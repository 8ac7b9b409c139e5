// Samples per second by mesh level, stage and back end, beside other solvers, and the time to a tolerance.
#include <fmt/format.h>

#include "backend/cpu/engine.hpp"
#include "backend/reference/engine.hpp"
#include "baselines.hpp"
#include "estimator/terms.hpp"
#include "mimc/mimc.hpp"
#include "physics/evaluate.hpp"
#include "problem/source.hpp"
#include "speed_summary.hpp"
#include "support/machine.hpp"

namespace mimc::bench {
namespace {

constexpr int kRounds = 20;
constexpr int kDgemmSize = 1000;

struct Case {
  std::string example;
  int level;

  [[nodiscard]] Discretisation& problem() const {
    static std::map<std::string, std::unique_ptr<Discretisation>> problems;
    auto& kept = problems[example];
    ProblemSpec spec = parse_problem(source_from_example(example));
    spec.solver = SolverMethod::direct;  // multigrid has a benchmark of its own
    if (!kept) kept = std::make_unique<Discretisation>(spec);
    return *kept;
  }
  [[nodiscard]] Index index() const { return moved(Index(problem().dimensions()), 0, level); }
};

std::unique_ptr<Engine> make_engine(const std::string& name, Discretisation& problem) {
  return name == "reference" ? reference::make_engine(problem, 1)
                             : cpu::make_engine(problem, name == "cpu" ? 1 : 0);
}

/// Enough for a few hundredths of a second, and to fill the back end's vectors and threads. Threads
/// get more, as they are asleep when their turn comes.
std::int64_t batch_for(const std::string& engine, double work) {
  const int threads = engine == "cpu_all_threads" ? thread_count(0) : 1;
  const double budget = engine == "reference" ? 2e7 : threads == 1 ? 2e8 : 2e9 * threads;
  const int unit = engine == "reference" ? 1 : 8 * threads;
  return unit * static_cast<std::int64_t>(std::ceil(budget / work / unit));
}

/// Does some work, and gives the seconds per sample of each thing that it timed.
using Contender = std::function<std::map<std::string, double>()>;

/// The contenders take turns, so both sides of a ratio meet the same spells of a shared machine. Each
/// time becomes a counter, as its mean over the rounds.
void race(benchmark::State& state, const std::vector<Contender>& contenders) {
  while (state.KeepRunning()) {
    for (const Contender& contender : contenders) {
      for (const auto& [name, seconds] : contender())
        state.counters[name] += seconds / static_cast<double>(state.max_iterations);
    }
  }
}

/// What `mimc sample` does; and, if `by_stage`, plain evaluations with a clock on each stage.
Contender sampler(const Case& test, const std::string& name, bool by_stage) {
  Discretisation& problem = test.problem();
  const std::shared_ptr engine = make_engine(name, problem);
  const Term difference = TermFactory(problem, Sampling::random, 0).difference(test.index());
  return [=, &problem] {
    const auto seconds = [&](const Term& term) {
      const std::int64_t batch = batch_for(name, problem.work(term));
      return std::pair(sample_term(problem, *engine, term, batch).seconds, static_cast<double>(batch));
    };
    const auto [whole, samples] = seconds(difference);
    std::map<std::string, double> times = {{name, whole / samples}};
    if (!by_stage) return times;
    StageSeconds stages{};
    engine->profile = &stages;
    const double evaluations = seconds(plain_term(test.index())).second;
    engine->profile = nullptr;
    for (std::size_t s = 0; s < stages.size(); ++s)
      times[name + "/" + kStageNames[s]] = stages[s] / evaluations;
    return times;
  };
}

/// Repeats `call`, after a warm-up, for a hundredth of a second.
Contender repeated(const std::string& name, const std::function<void()>& call, double units = 1) {
  call();
  return [=]() -> std::map<std::string, double> {
    const Stopwatch watch;
    int calls = 0;
    for (int more = 1; watch.seconds() < 0.01; more *= 2) {
      for (int k = 0; k < more; ++k, ++calls) call();
    }
    return {{name, watch.seconds() / calls / units}};
  };
}

void on_mesh(benchmark::State& state, const Case& test) {
  Discretisation& problem = test.problem();
  const LinearSystem system = problem.solver(test.level).system();
  const std::vector<Contender> contenders = {
      sampler(test, "reference", true),
      sampler(test, "cpu_all_threads", false),
      repeated("dgemm_flop", dgemm(kDgemmSize), 2 * std::pow(kDgemmSize, 3)),
      sampler(test, "cpu", true),
      repeated("eigen", host_solver(HostSolver::eigen, system)),
      repeated("cholmod_simplicial", host_solver(HostSolver::cholmod_simplicial, system)),
      repeated("cholmod_supernodal", host_solver(HostSolver::cholmod_supernodal, system))};
  race(state, contenders);
  state.counters["nodes"] = problem.meshes()[test.level].node_count();
  state.counters["solve_flops"] = 2 * problem.solver(test.level).plan().multiply_adds;
}

/// Each call takes the next seed.
Contender whole_run(const std::string& tolerance, const std::string& name) {
  Problem problem = Problem::example().set("estimator.rel_tol", tolerance);
  if (name == "paper")
    problem.set("estimator.stop", "paper")
        .set("mesh.hierarchy", "remeshed")
        .set("estimator.sampling", "random");
  Options options;
  options.backend = name == "cpu" ? Backend::cpu : Backend::reference;
  Options warm_up;  // fills the cache, by the same decisions
  warm_up.backend = Backend::cpu;
  return [=, seed = std::make_shared<int>()]() -> std::map<std::string, double> {
    const Problem seeded = Problem(problem).set("estimator.seed", std::to_string((*seed)++));
    run(seeded, warm_up);
    return {{name, run(seeded, options).total_seconds}};
  };
}

void to_tolerance(benchmark::State& state, const std::string& tolerance) {
  std::vector<Contender> contenders;
  for (const std::string name : {"paper", "reference", "cpu"})
    contenders.push_back(whole_run(tolerance, name));
  race(state, contenders);
}

void add_benchmarks() {
  const auto add = [](const std::string& name, const auto& body, const auto& argument) {
    benchmark::RegisterBenchmark(name.c_str(), body, argument)
        ->Iterations(kRounds)
        ->Unit(benchmark::kMillisecond);
  };
  const auto add_mesh = [&](const Case& test) {
    add(fmt::format("mesh/{}/{:02}", test.example, test.level), on_mesh, test);
  };
  for (int level = 0; level <= 10; ++level) add_mesh({"heat_exchanger", level});
  for (int level = 0; level <= 6; level += 2) add_mesh({"bracket", level});
  for (const std::string tolerance : {"1e-2", "3e-3"}) add("tolerance/" + tolerance, to_tolerance, tolerance);
}

}  // namespace
}  // namespace mimc::bench

int main(int argc, char** argv) {
  using namespace mimc;
  // Defaults come first, so that the user's flags override them.
  std::vector<std::string> words = {argv[0], "--benchmark_out=mimc_bench.json"};
  words.insert(words.end(), argv + 1, argv + argc);
  std::vector<char*> arguments;
  arguments.reserve(words.size());
  for (std::string& word : words) arguments.push_back(word.data());
  auto count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, arguments.data());
  if (benchmark::ReportUnrecognizedArguments(count, arguments.data())) return 2;
  try {
    benchmark::AddCustomContext("processor",
                                fmt::format("{}, {}", processor_name(), cpu::available_kernels()[0].name));
    bench::add_benchmarks();
    bench::SummaryReporter reporter;
    benchmark::RunSpecifiedBenchmarks(&reporter);
  } catch (const std::exception& error) {
    fmt::print(stderr, "mimc_bench: {}\n", error.what());
    return 1;
  }
}
