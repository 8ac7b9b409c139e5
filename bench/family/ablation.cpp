#include "ablation.hpp"

#include <fmt/format.h>

#include <array>
#include <deque>

#include "estimator/tuning.hpp"
#include "support/files.hpp"
#include "trial.hpp"

namespace mimc::bench {
namespace {

struct Constant {
  const char* name;
  double Tuning::*member;
  double origin;  ///< from which its distance is halved and doubled: 1 for a factor or a ratio
  std::optional<double> off;
};

constexpr double kNever = 1e9;
constexpr std::array kConstants = {
    Constant{"sure", &Tuning::sure, 0, {}},
    Constant{"beyond_doubt", &Tuning::beyond_doubt, 0, {}},
    Constant{"negligible", &Tuning::negligible, 0, {}},
    Constant{"few_samples", &Tuning::few_samples, 0, 0},
    Constant{"most_drift", &Tuning::most_drift, 1, kNever},
    Constant{"irregular", &Tuning::irregular, 1, kNever},
    Constant{"minor_share", &Tuning::minor_share, 0, {}},
    Constant{"continuation", &Tuning::continuation, 1, {}},
    Constant{"warm_up_samples", &Tuning::warm_up_samples, 0, {}},
    Constant{"variance_safety", &Tuning::variance_safety, 0, 1},
    Constant{"least_effort", &Tuning::least_effort, 0, 0},
    Constant{"enough_samples", &Tuning::enough_samples, 0, kNever},
    Constant{"sobol_gain", &Tuning::sobol_gain, 0, 0},
    Constant{"hand_over", &Tuning::hand_over, 0, 1},
    Constant{"wary_ratio", &Tuning::wary_ratio, 1, 0.5},
    Constant{"trusted_ratio", &Tuning::trusted_ratio, 1, {}},
    Constant{"slowest_ratio", &Tuning::slowest_ratio, 1, {}},
    Constant{"slowing", &Tuning::slowing, 0, 0},
    Constant{"untested_error", &Tuning::untested_error, 0, kNever},
    Constant{"least_error", &Tuning::least_error, 0, 0},
    Constant{"stand_in_inflation", &Tuning::stand_in_inflation, 1, 1},
    Constant{"interpolation_scatter", &Tuning::interpolation_scatter, 0, 0},
    Constant{"aim", &Tuning::aim, 1, {}},
    Constant{"worth_twins", &Tuning::worth_twins, 0, kNever},
    Constant{"lag", &Tuning::lag, 0, {}},
    Constant{"pilot_samples", &Tuning::pilot_samples, 0, {}},
    Constant{"aligning_work", &Tuning::aligning_work, 0, 0},
    Constant{"smoothing_share", &Tuning::smoothing_share, 0, {}},
    Constant{"samples_in_window", &Tuning::samples_in_window, 0, 0},
    Constant{"most_resets", &Tuning::most_resets, 0, {}},
    Constant{"least_probability", &Tuning::least_probability, 0, {}},
};
static_assert(kConstants.size() * sizeof(double) == sizeof(Tuning), "list every constant");

struct Case {
  Case(const SubFamily& family, int draw, int number)
      : trial(family, draw, fmt::format("{} {}", family.name, number)) {}

  Trial trial;
  TemporaryFolder folder;
  Outcome baseline{};
};

std::deque<Case> quick_cases(int draw, double seconds) {
  std::deque<Case> cases;
  for (const SubFamily& family : tuned_on()) {
    for (int number = 0; number < kRunsPerSubFamily; ++number) {
      Case& one = cases.emplace_back(family, draw, number);
      const auto converges_in = [&](double limit) {
        one.baseline = one.trial.run(one.folder.path(), limit);
        return one.baseline.result.status == Status::converged;
      };
      if (!converges_in(8 * seconds) || !converges_in(seconds)) cases.pop_back();
    }
  }
  return cases;
}

void print_variant(const std::string& name, const std::deque<Case>& cases, double seconds) {
  Score score;
  int changed = 0;
  double log_work = 0;
  for (const Case& one : cases) {
    const Outcome outcome = one.trial.run(one.folder.path(), 10 * seconds);
    score.add(outcome);
    changed += outcome.off != one.baseline.off ? 1 : 0;
    log_work += outcome.work() > 0 ? std::log(outcome.work() / one.baseline.work()) : 0;
    if (std::abs(outcome.off) > 2 || outcome.result.status != Status::converged)
      fmt::print(stderr, "{}, {}\n", name, one.trial.describe(outcome));
  }
  fmt::print("| {} | {} | {} of {} | {:.3f} | {:.3f} | {:.2f} | {:.3f} |\n", name, changed, score.converged,
             score.runs, score.true_error(), score.reported_error(), score.worst,
             std::exp(log_work / score.runs));
  std::fflush(stdout);
}

}  // namespace

void ablate(int draw, const std::regex& only, double seconds) {
  const std::deque<Case> cases = quick_cases(draw, seconds);
  fmt::print(
      "| Variant | Changed | Converged | True error | Reported | Worst | Work "
      "|\n|---|--:|--:|--:|--:|--:|--:|\n");
  print_variant("as it is", cases, seconds);
  for (const auto& [name, member, origin, off] : kConstants) {
    if (!std::regex_search(name, only)) continue;
    const double own = tuned.*member;
    for (const auto& [how, value] : {std::pair("off", off),
                                     {"halved", std::lerp(origin, own, 0.5)},
                                     {"doubled", std::lerp(origin, own, 2)}}) {
      if (!value) continue;
      tuned.*member = *value;
      print_variant(fmt::format("`{}` {}", name, how), cases, seconds);
    }
    tuned.*member = own;
  }
}

}  // namespace mimc::bench
