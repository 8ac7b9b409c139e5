// Draws problems from the family, runs each from an empty cache, and prints the table of docs/calibration.md.
// Fails if a target is missed. Each run's outcome goes to standard error.
//
//   mimc_family [DRAW [ONLY [SECONDS]]]     ONLY: the runs whose name, such as "wells 3", matches this
//   pattern
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <regex>

#include "family.hpp"
#include "support/files.hpp"
#include "support/hash.hpp"
#include "support/names.hpp"

namespace mimc::bench {
namespace {

constexpr int kPublishedDraw = 4;
constexpr int kRunsPerSubFamily = 20;

/// Errors are in tolerances, and over the runs that converged.
struct Score {
  int runs = 0;
  int converged = 0;
  int beyond_three = 0;
  int uncovered = 0;  ///< runs that stopped short, more than three reported errors from the truth
  double true_squares = 0;
  double reported_squares = 0;
  double worst = 0;
  double seconds = 0;

  void add(const Result& result, double off, double reported) {
    ++runs;
    seconds += result.total_seconds;
    if (result.status != Status::converged) {
      uncovered += std::abs(off) > 3 * reported ? 1 : 0;
      return;
    }
    ++converged;
    beyond_three += std::abs(off) > 3 ? 1 : 0;
    true_squares += off * off;
    reported_squares += reported * reported;
    worst = std::max(worst, std::abs(off));
  }
  [[nodiscard]] double true_error() const { return std::sqrt(true_squares / converged); }
  [[nodiscard]] double reported_error() const { return std::sqrt(reported_squares / converged); }

  void print(const std::string& name) const {
    fmt::print("| {} | {} of {} | {:.2f} | {:.2f} | {:.2f} | {:.2g} |\n", name, converged, runs, true_error(),
               reported_error(), worst, seconds / runs);
    std::fflush(stdout);
  }
};

/// The inputs of an effect are the parameters a and b, and the field of region 1.
std::string table_of(const Statistic& statistic) {
  std::string value = statistic.kind == Statistic::Kind::std ? "true" : fmt::format("{}", statistic.value);
  if (statistic.kind >= Statistic::Kind::main_effect)
    value = std::array{"1", "'a'", "'b'"}[statistic.normal + 1];
  return fmt::format("\nstatistic.s = {{ {} = {}, {}_tol = {} }}", name_of(statistic.kind), value,
                     statistic.abs_tol > 0 ? "abs" : "rel", statistic.abs_tol + statistic.rel_tol);
}

Result solve(const Drawn& drawn, std::uint64_t seed, double seconds) {
  Options options;
  options.max_time = seconds;
  const double rel_tol = drawn.statistic ? 0.2 : drawn.rel_tol;
  if (drawn.model) {
    Method method;
    method.rel_tol = rel_tol;
    if (drawn.statistic) method.statistics = {*drawn.statistic};
    method.seed = seed;
    return estimate(*drawn.model, method, options);
  }
  const TemporaryFolder folder;
  setenv("MIMC_CACHE_DIR", (folder.path() / "cache").c_str(), 1);
  replace_file(folder.path() / "part.geo", drawn.geometry, Durability::cached);
  const std::string text =
      fmt::format("mesh.geometry = \"part.geo\"\n{}\nestimator = {{ rel_tol = {}, seed = {} }}\n",
                  drawn.tables + (drawn.statistic ? table_of(*drawn.statistic) : ""), rel_tol, seed);
  return run(Problem::parse(text, folder.path()), options);
}

int run_draw(int draw, const std::regex& only, double seconds) {
  fmt::print(
      "| Sub-family | Converged | True error | Reported | Worst | Seconds |\n|---|--:|--:|--:|--:|--:|\n");
  std::vector<SubFamily> all = parts();
  for (const auto more : {studies, models, risks}) std::ranges::copy(more(), std::back_inserter(all));
  Score pooled;
  bool each_is_within = true;
  for (const SubFamily& family : all) {
    Score score;
    for (int number = 0; number < kRunsPerSubFamily; ++number) {
      const std::string name = fmt::format("{} {}", family.name, number);
      if (!std::regex_search(name, only)) continue;
      const std::uint64_t seed = hash_of(draw, name) >> 40;
      Dice dice(seed);
      const Drawn drawn = family.draw(dice);
      const Result result = solve(drawn, seed, seconds);
      const double tolerance = drawn.rel_tol * drawn.truth;
      const Quantity& quantity = result.quantities[0];
      const double off =
          ((drawn.statistic ? result.statistics[0].value : quantity.mean) - drawn.truth) / tolerance;
      const double reported = (drawn.statistic ? result.statistics[0].rmse : quantity.rmse) / tolerance;
      for (Score* sum : {&score, &pooled}) sum->add(result, off, reported);
      fmt::print(stderr, "{}: {} {:+.2f} +- {:.2f} in {:.2f} s at ({}); rel_tol {:.2g}, {}\n", name,
                 name_of(result.status), off, reported, result.total_seconds,
                 fmt::join(result.indices.empty() ? Index() : result.indices.back().index, ","),
                 drawn.rel_tol, drawn.description);
    }
    if (score.runs == 0) continue;
    score.print(family.name);
    each_is_within &= score.true_error() <= 1;
  }
  pooled.print("All");
  fmt::print(
      "\n{} runs are over 3 tolerances off. Of those that stopped short, {} are over 3 reported errors "
      "off.\n",
      pooled.beyond_three, pooled.uncovered);
  const double ratio = pooled.reported_error() / pooled.true_error();
  const bool passes = each_is_within && pooled.worst <= 4 && 100 * pooled.beyond_three <= pooled.converged &&
                      ratio >= 1 / 1.5 && ratio <= 1.5 && 100 * pooled.converged >= 95 * pooled.runs &&
                      pooled.uncovered == 0;
  fmt::print("The draw {}.\n", passes ? "passes" : "FAILS");
  return passes ? 0 : 1;
}

}  // namespace
}  // namespace mimc::bench

int main(int argc, char** argv) {
  try {
    return mimc::bench::run_draw(argc > 1 ? std::stoi(argv[1]) : mimc::bench::kPublishedDraw,
                                 std::regex(argc > 2 ? argv[2] : ""), argc > 3 ? std::stod(argv[3]) : 60);
  } catch (const std::exception& error) {
    fmt::print(stderr, "mimc_family: {}\n", error.what());
    return 2;
  }
}
