// mimc_multigrid LEVEL: one row of the multigrid table of docs/performance.md, as JSON. Times are per sample
// of the bracket, on one thread, with assembly. Each level has a process, so that its memory can be told.
#include <sys/resource.h>

#include <nlohmann/json.hpp>

#include "backend/cpu/engine.hpp"
#include "backend/cpu/solve.hpp"
#include "estimator/terms.hpp"
#include "multigrid/boomeramg.hpp"
#include "physics/discretisation.hpp"
#include "problem/source.hpp"
#include "support/fail.hpp"
#include "support/machine.hpp"

namespace mimc::bench {
namespace {

constexpr int kMostNodesSolvedDirectly = 200'000;

double least_seconds(int rounds, const auto& call) {
  double least = kInfinity;
  for (int round = 0; round < rounds; ++round) {
    const Stopwatch watch;
    call();
    least = std::min(least, watch.seconds());
  }
  return least;
}

/// Bytes per second, read and written, of  y = a y + b x  in whole vectors, on arrays far beyond the caches.
double bandwidth(const cpu::Kernels& kernels) {
  constexpr int kValues = 1 << 25;
  std::array<Scratch, 2> arrays;
  for (Scratch& array : arrays) std::fill_n(array.reserve(kValues), kValues, 1.0);
  const std::vector halves(kernels.lanes, 0.5);
  return 3.0 * sizeof(double) * kValues / least_seconds(5, [&] {
           kernels.combine(kValues / kernels.lanes, halves.data(), arrays[0].reserve(kValues), halves.data(),
                           arrays[1].reserve(kValues));
         });
}

/// The system whose coefficients are coefficient(0), coefficient(1), ...
MatrixAndLoad system_of(const GridLevel& level, const auto& coefficient) {
  const auto value = [&](int row) {
    double sum = 0;
    for (int k = level.assembly.start[row]; k < level.assembly.start[row + 1]; ++k)
      sum += level.assembly.value[k] * coefficient(level.assembly.column[k]);
    return sum;
  };
  std::vector<std::vector<std::pair<int, double>>> rows(level.rows());
  for (int i = 0; i < level.rows(); ++i) {
    for (int k = level.start[i]; k < level.start[i + 1]; ++k) {
      rows[i].emplace_back(level.column[k], value(k));
      if (level.column[k] != i) rows[level.column[k]].emplace_back(i, value(k));
    }
  }
  MatrixAndLoad system;
  for (int i = 0; i < level.rows(); ++i) {
    for (const auto& [column, entry] : rows[i]) system.matrix.add(column, entry);
    system.matrix.end_row();
    system.load.push_back(value(level.start.back() + i));
  }
  return system;
}

nlohmann::json measure(int level) {
  ProblemSpec spec = parse_problem(source_from_example("bracket"));
  spec.solver = SolverMethod::multigrid;
  Discretisation problem(spec);
  const cpu::Kernels& kernels = cpu::available_kernels()[0];
  const std::size_t lanes = kernels.lanes;
  const Multigrid& multigrid = *problem.solver(level).multigrid();
  std::array<Scratch, 2> arrays;
  double* coefficients = arrays[0].reserve(multigrid.coefficients * lanes);
  double* components = arrays[1].reserve(problem.components() * lanes);
  const Program program = problem.program(plain_term({level, 0})).leading_to_first<op::Coefficients>();
  std::ranges::copy(cpu::make_engine(problem, 1)->draw(program, 0, kernels.lanes).values, coefficients);
  cpu::LaneSolver solver(kernels);
  int iterations = 0;
  const double seconds = least_seconds(
      4, [&] { iterations = solver.iterate(multigrid, coefficients, components, 100).iterations; });
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const int nodes = problem.meshes()[level].node_count();
  nlohmann::json json = {{"nodes", nodes},
                         {"iterations", iterations},
                         {"multigrid", seconds / kernels.lanes},
                         {"gigabytes", 1024e-9 * static_cast<double>(usage.ru_maxrss)},
                         {"traffic", multigrid.traffic(iterations, kernels.lanes) / seconds},
                         {"bandwidth", bandwidth(kernels)}};

  std::vector<double> ours(multigrid.rows());
  for (std::size_t i = 0; i < ours.size(); ++i)
    ours[i] = solver.scratch()[0].reserve(0)[(multigrid.unknowns + i) * lanes];
  const MatrixAndLoad sample =
      system_of(multigrid.levels[0], [&](int coefficient) { return coefficients[coefficient * lanes]; });
  const MatrixAndLoad plain = system_of(multigrid.levels[0], [](int /*coefficient*/) { return 1; });
  const BoomerAmg hypre(sample, plain);
  const double error = json["error"] = relative_error(ours, hypre.exact());
  for (const bool is_frozen : {false, true}) {
    const HypreTime time = hypre.fastest(error, is_frozen);
    json[is_frozen ? "frozen" : "hypre"] = {
        {"seconds", time.seconds}, {"iterations", time.iterations}, {"tuning", time.tuning}};
  }
  if (nodes <= kMostNodesSolvedDirectly) {
    const Plan& plan = problem.solver(level).plan();
    json["direct"] =
        least_seconds(2, [&] { solver.eliminate(plan, coefficients, components); }) / kernels.lanes;
  }
  return json;
}

}  // namespace
}  // namespace mimc::bench

int main(int argc, char** argv) {
  try {
    if (argc != 2) mimc::fail("give a mesh level");
    std::puts(mimc::bench::measure(std::stoi(argv[1])).dump().c_str());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "mimc_multigrid: %s\n", error.what());
    return 1;
  }
}
