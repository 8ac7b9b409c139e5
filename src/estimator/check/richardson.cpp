#include "estimator/check/richardson.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "estimator/tuning.hpp"

namespace mimc {
namespace {

enum class Law : std::uint8_t {
  last_ratio,    ///< the last ratio holds
  hidden_ratio,  ///< it holds once a stand-in's inflation is taken out
  second_order,  ///< the error is b h^2
  leading,       ///< it is a u, with u the unresolved variance, or h if there is none
  two_terms      ///< it is a u + b h^2
};

using Means = std::array<double, 3>;  ///< of the increments, finest first

/// It stays finite for increments that do not fall, as earlier ones need not.
double bounded_sum(double ratio) {
  return sum_after_one(std::min(ratio, std::sqrt(tuned.slowest_ratio)));
}

/// The increments that `law` expects beyond increment k.
double beyond(Law law, const Means& increments, int k, const Expectation& expected) {
  if (law == Law::second_order) return increments[k] / 3;
  constexpr std::array<double, 4> kWidths = {1, 2, 4, 8};
  const auto u = std::span(expected.unresolved[0] > 0 ? expected.unresolved : kWidths).subspan(k);
  if (law == Law::leading) return increments[k] * u[0] / (u[1] - u[0]);
  const double ratio = increments[k] / increments[k + 1];
  if (law != Law::two_terms)
    return increments[k] * bounded_sum((law == Law::hidden_ratio ? tuned.stand_in_inflation : 1) * ratio);
  const double growth = (u[2] - u[1]) / (u[1] - u[0]);
  // The share of the increment that goes with u. If u falls like h^2 the two parts cannot be told apart.
  const double share = growth * kFastestRatio < tuned.trusted_ratio
                           ? std::clamp((4 - 1 / ratio) / (4 - growth), -1.0, 2.0)
                           : 1;
  return increments[k] * (share * u[0] / (u[1] - u[0]) + (1 - share) / 3);
}

struct Forecast {
  double tail = 0;
  double error = 0;
  double error_if_calm = 0;  ///< if noise alone has moved it, as far as noise can
  std::array<double, 2> slopes{};
};

/// `tested` increments are fit to test the law on.
Forecast forecast(Law law, std::span<const LevelIncrement> increments, int tested,
                  const Expectation& expected) {
  Means means{};
  std::ranges::transform(increments, means.begin(), &LevelIncrement::mean);
  const auto tail = [&](const Means& of) { return beyond(law, of, 0, expected); };
  // How far the predicted limit moved when increment k came in.
  const auto move = [&](const Means& of, int k = 0) {
    return of[k] + beyond(law, of, k, expected) - beyond(law, of, k + 1, expected);
  };
  const bool has_fixed_ratio = law == Law::second_order || law == Law::leading;
  const bool is_tested = tested >= (has_fixed_ratio ? 2 : 3);
  Forecast found{tail(means)};
  double noise = 0;
  for (int k = 0; k < std::ssize(increments); ++k) {
    Means nudged = means;
    nudged[k] *= 1.001;
    const double step = nudged[k] - means[k];
    if (k < 2) found.slopes[k] = (tail(nudged) - found.tail) / step;
    if (is_tested)
      noise = std::hypot(noise, (move(nudged) - move(means)) / step * increments[k].standard_error);
  }
  if (!is_tested) {
    // The slower the increments fall, the less any law can be trusted.
    const double scale = std::max(bounded_sum(means[0] / means[1]), 1.0 / 3) * std::abs(means[0]);
    found.error = found.error_if_calm = tuned.untested_error * std::max(std::abs(found.tail), scale);
    return found;
  }
  // The moves to come fall about as the increments do.
  const double moves = std::max({std::abs(found.tail / means[0]),
                                 bounded_sum(std::min(means[0] / means[1], tuned.trusted_ratio)), 0.5});
  const double least = (tested < 3 ? 2 : 1) * tuned.least_error * (std::abs(found.tail) + std::abs(means[0]));
  // A law that needs only two increments is tested on the two before as well, with less weight.
  const bool has_earlier_test = has_fixed_ratio && tested == 3;
  const double earlier = has_earlier_test ? move(means, 1) * means[0] / means[1] / 2 : 0;
  found.error = std::hypot(moves * move(means), moves * earlier, least);
  found.error_if_calm =
      std::hypot(moves * std::max(std::abs(move(means)) - noise, 0.0), moves * earlier, least);
  return found;
}

/// Empty if no law may be trusted, as where the levels do not yet resolve a field.
std::vector<Law> plausible_laws(double ratio, int increments, const Expectation& expected) {
  const bool has_stand_in = expected.refined < 2;
  const auto& u = expected.unresolved;
  const double slowest = u[0] > 0 && !has_stand_in ? tuned.slowest_ratio : tuned.trusted_ratio;
  if (ratio < kFastestRatio / 2 || (has_stand_in ? tuned.stand_in_inflation : 1) * ratio > slowest) return {};
  if (u[0] > 0 && (u[0] > slowest * u[1] || u[1] >= u[2] || (increments > 2 && u[2] >= u[3]))) return {};
  if (expected.follows_unresolved) return u[0] > 0 ? std::vector{Law::leading} : std::vector<Law>();
  std::vector<Law> laws = {Law::last_ratio, Law::two_terms};
  if (has_stand_in) laws.push_back(Law::hidden_ratio);
  if (u[0] == 0) laws.push_back(Law::second_order);
  if (u[0] > 0 || !has_stand_in) laws.push_back(Law::leading);
  return laws;
}

}  // namespace

std::optional<Tail> extrapolate(std::span<const LevelIncrement> increments, const Expectation& expected) {
  increments = increments.first(std::min<std::size_t>(increments.size(), expected.refined >= 3 ? 3 : 2));
  const auto count = static_cast<int>(increments.size());
  if (expected.refined < 1 || count < (expected.shares_samples ? 2 : 3) ||
      !std::ranges::all_of(increments, [&](const LevelIncrement& increment) {
        return increment.mean * increments[0].mean > 0;
      }))
    return std::nullopt;
  const double ratio = increments[0].mean / increments[1].mean;
  if (count == 3 && expected.unresolved[0] == 0) {
    const double before = increments[1].mean / increments[2].mean;
    // Independent increments may agree with a law by the chance of one, so their ratios must agree too.
    if (before >= 1 ||
        (!expected.shares_samples && std::max(ratio / before, before / ratio) > tuned.most_drift))
      return std::nullopt;
  }
  std::vector<Forecast> forecasts;
  for (const Law law : plausible_laws(ratio, count, expected))
    forecasts.push_back(forecast(law, increments, std::min(count, expected.refined), expected));
  if (forecasts.empty()) return std::nullopt;

  const double best = std::ranges::min(forecasts, {}, &Forecast::error).error;
  const auto mean_of = [&](const auto& value) {
    double sum = 0;
    double weights = 0;
    for (const Forecast& one : forecasts) {
      sum += std::pow(best / one.error, 2) * value(one);
      weights += std::pow(best / one.error, 2);
    }
    return sum / weights;
  };
  Tail tail;
  tail.is_extrapolated = std::ranges::all_of(increments, [](const LevelIncrement& increment) {
    return std::abs(increment.mean) > tuned.sure * increment.standard_error;
  });
  tail.correction = mean_of([](const Forecast& one) { return one.tail; });
  for (const int k : {0, 1}) tail.slopes[k] = mean_of([&](const Forecast& one) { return one.slopes[k]; });
  const double spread =
      std::sqrt(mean_of([&](const Forecast& one) { return std::pow(one.tail - tail.correction, 2); }));
  const double scatter =
      expected.is_interpolated ? tuned.interpolation_scatter * std::abs(increments[0].mean) : 0;
  const double calm = std::ranges::min(forecasts, {}, &Forecast::error_if_calm).error_if_calm;
  tail.size = std::max(std::hypot(best, spread), scatter);
  tail.lower = std::max(tail.size * calm / best, scatter);
  tail.ratio = std::max(ratio, kFastestRatio);
  return tail;
}

std::optional<Tail> extrapolate_in_proportion(std::span<const LevelIncrement> increments,
                                              std::span<const LevelIncrement> guides, const Tail& guide,
                                              const std::function<double(double)>& response) {
  if (!guide.is_extrapolated) return std::nullopt;
  // What shifting the whole law would give, by the midpoint rule.
  const double ahead = guide.correction * response(-guide.correction / 2);
  const std::array shifts = {guides[0].mean * response(guides[0].mean / 2),
                             guides[1].mean * response(guides[0].mean + guides[1].mean / 2)};
  const double last = increments[0].mean / shifts[0];
  const double before = increments[1].mean / shifts[1];
  const double noise =
      std::hypot(increments[0].standard_error / shifts[0], increments[1].standard_error / shifts[1]);
  const double drift = std::abs(last - before);
  const double most_drift = (tuned.most_drift - 1) * std::min(std::abs(last), std::abs(before));
  if (!(drift < most_drift + tuned.sure * noise) || std::isinf(noise)) return std::nullopt;

  Tail tail;
  tail.is_extrapolated =
      drift <= most_drift && std::abs(increments[0].mean) > tuned.sure * increments[0].standard_error;
  tail.slopes[0] = ahead / shifts[0];
  tail.correction = last * ahead;
  tail.ratio = guide.ratio;
  const double certain =
      std::hypot(tail.correction * guide.size / guide.correction,
                 2 * tuned.least_error * (std::abs(tail.correction) + std::abs(increments[0].mean)));
  // The limit has moved by the drift times what was ahead before the last increment.
  const double per_drift = std::max(std::abs(tail.slopes[0]), 0.5) * (ahead + shifts[0]);
  tail.size = std::hypot(certain, per_drift * std::sqrt(std::max(drift * drift - noise * noise, 0.0)));
  tail.lower = std::hypot(certain, per_drift * std::max(drift - noise, 0.0));
  return tail;
}

}  // namespace mimc
