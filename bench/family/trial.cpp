#include "trial.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "support/files.hpp"
#include "support/hash.hpp"
#include "support/names.hpp"

namespace mimc::bench {
namespace {

/// The inputs of an effect are the parameters a and b, and the field of region 1.
std::string table_of(const Statistic& statistic) {
  std::string value = statistic.kind == Statistic::Kind::std ? "true" : fmt::format("{}", statistic.value);
  if (statistic.kind >= Statistic::Kind::main_effect)
    value = std::array{"1", "'a'", "'b'"}[statistic.normal + 1];
  return fmt::format("\nstatistic.s = {{ {} = {}, {}_tol = {} }}", name_of(statistic.kind), value,
                     statistic.abs_tol > 0 ? "abs" : "rel", statistic.abs_tol + statistic.rel_tol);
}

Result solve(const Drawn& drawn, std::uint64_t seed, const std::filesystem::path& folder, double seconds) {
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
  setenv("MIMC_CACHE_DIR", (folder / "cache").c_str(), 1);
  replace_file(folder / "part.geo", drawn.geometry, Durability::cached);
  const std::string text =
      fmt::format("mesh.geometry = \"part.geo\"\n{}\nestimator = {{ rel_tol = {}, seed = {} }}\n",
                  drawn.tables + (drawn.statistic ? table_of(*drawn.statistic) : ""), rel_tol, seed);
  return run(Problem::parse(text, folder), options);
}

}  // namespace

double Outcome::work() const {
  double sum = 0;
  for (const IndexReport& index : result.indices) sum += static_cast<double>(index.samples) * index.cost;
  return sum;
}

Trial::Trial(const SubFamily& family, int draw, std::string name)
    : name_(std::move(name)), seed_(hash_of(draw, name_) >> 40) {
  Dice dice(seed_);
  drawn_ = family.draw(dice);
}

Outcome Trial::run(const std::filesystem::path& folder, double seconds) const {
  const Result result = solve(drawn_, seed_, folder, seconds);
  const auto [value, rmse] = drawn_.statistic
                                 ? std::pair(result.statistics[0].value, result.statistics[0].rmse)
                                 : std::pair(result.quantities[0].mean, result.quantities[0].rmse);
  const double tolerance = drawn_.rel_tol * drawn_.truth;
  return {result, (value - drawn_.truth) / tolerance, rmse / tolerance};
}

std::string Trial::describe(const Outcome& outcome) const {
  const Result& result = outcome.result;
  return fmt::format("{}: {} {:+.2f} +- {:.2f} in {:.2f} s at ({}); rel_tol {:.2g}, {}", name_,
                     name_of(result.status), outcome.off, outcome.reported, result.total_seconds,
                     fmt::join(result.indices.empty() ? Index() : result.indices.back().index, ","),
                     drawn_.rel_tol, drawn_.description);
}

void Score::add(const Outcome& outcome) {
  const auto& [result, off, reported] = outcome;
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

}  // namespace mimc::bench
