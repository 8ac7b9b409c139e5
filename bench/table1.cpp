// Table 1 of Robbe, Nuyens and Vandewalle again, on our geometry, with multilevel Monte Carlo and our
// defaults beside their two methods. A run is timed with its cache filled, and stopped after SECONDS.
//
//   mimc_table1 [SECONDS]
#include <fmt/format.h>

#include <array>

#include "known_answers.hpp"
#include "support/names.hpp"

namespace mimc::bench {
namespace {

struct Published {
  double mean, rmse, seconds;
};

struct Row {
  const char* tolerance;
  std::array<Published, 2> paper;  ///< nonadaptive, adaptive
};

constexpr std::array<Row, 9> kRows = {{
    {"2.890e-2", {{{135.20, 1.948, 622}, {133.77, 2.107, 591}}}},
    {"1.927e-2", {{{134.46, 1.293, 1175}, {132.56, 1.545, 1228}}}},
    {"1.285e-2", {{{134.10, 1.100, 2667}, {132.47, 1.412, 1228}}}},
    {"8.564e-3", {{{133.04, 0.9767, 11951}, {132.38, 1.115, 7034}}}},
    {"5.710e-3", {{{133.76, 0.4430, 30552}, {133.20, 0.4744, 20725}}}},
    {"3.806e-3", {{{133.74, 0.4321, 38997}, {133.61, 0.1027, 28335}}}},
    {"2.538e-3", {{{133.72, 0.3521, 92223}, {133.63, 0.1723, 81711}}}},
    {"1.692e-3", {{{133.73, 0.2789, 257698}, {133.70, 0.1396, 233458}}}},
    {"1e-3", {{{0, 0, 0}, {133.71, 0.125, 0}}}},
}};

struct Column {
  const char *title, *index_set, *sampling, *stop, *cost;
};

constexpr std::array<Column, 5> kColumns = {{
    {"Nonadaptive MIMC on simplices, as in the paper", "simplex", "random", "paper", "paper"},
    {"Adaptive MIMC, as in the paper", "adaptive", "random", "paper", "paper"},
    {"Multilevel Monte Carlo, with the paper's sampling and stop", "multilevel", "random", "paper", "paper"},
    {"Multilevel Monte Carlo, with our sampling and stop", "multilevel", "sobol", "checked", "model"},
    {"Our defaults", "adaptive", "sobol", "checked", "model"},
}};

std::string cell(double value) {
  return value > 0 ? fmt::format(" {} |", value) : " - |";
}

void print_table(std::size_t c, double max_time) {
  const Column& column = kColumns[c];
  const bool published = c < 2;
  fmt::print("\n### {}\n\n| Tolerance | Mean | RMSE | True error | Seconds |{}\n|--:|--:|--:|--:|--:|{}\n",
             column.title, published ? " Paper: mean | RMSE | seconds |" : "",
             published ? "--:|--:|--:|" : "");
  Problem problem = Problem::example();
  problem.set("estimator.index_set", column.index_set).set("estimator.sampling", column.sampling);
  problem.set("estimator.stop", column.stop).set("estimator.cost", column.cost);
  if (std::string_view(column.stop) == "paper") problem.set("mesh.hierarchy", "remeshed");
  Options options;
  options.max_time = max_time;
  for (const Row& row : kRows) {
    Result result = run(problem.set("estimator.rel_tol", row.tolerance), options);
    if (result.setup_seconds > 0.1 * result.total_seconds) result = run(problem, options);
    const Quantity& found = result.quantities[0];
    fmt::print("| {} | {:.2f} | {:.2f} | {:+.2f} | {:.2g}{} |", row.tolerance, found.mean, found.rmse,
               found.mean - kHeatExchangerMean, result.total_seconds,
               result.status == Status::converged ? "" : " (" + name_of(result.status) + ")");
    fmt::print("{}\n", published
                           ? cell(row.paper[c].mean) + cell(row.paper[c].rmse) + cell(row.paper[c].seconds)
                           : "");
    std::fflush(stdout);
  }
}

}  // namespace
}  // namespace mimc::bench

int main(int argc, char** argv) {
  try {
    fmt::print(
        "The geometry is ours and the machines differ: compare the methods, not our figures with the "
        "paper's.\n");
    for (std::size_t c = 0; c < mimc::bench::kColumns.size(); ++c)
      mimc::bench::print_table(c, argc > 1 ? std::stod(argv[1]) : 90);
  } catch (const std::exception& error) {
    fmt::print(stderr, "mimc_table1: {}\n", error.what());
    return 1;
  }
}
