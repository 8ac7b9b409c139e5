#include "estimator/statistics/spread.hpp"

#include "estimator/sample_moments.hpp"
#include "estimator/tuning.hpp"

namespace mimc {
namespace {

/// A term's part of the variance, E[(g - shift)^2] - offset^2 with offset = mean - shift, to first order in
/// its errors.
LevelIncrement part_of_variance(const Tally& tally, int moment, double offset) {
  const Moments& sums = tally.moments[moment];
  Moments linear{.mean = sums.square - 2 * offset * sums.mean};
  for (int r = 0; r < kReplicates; ++r)
    linear.replicate[r] =
        (r < kSquareReplicates ? sums.square_replicate[r] : 0) - 2 * offset * sums.replicate[r];
  const std::pair<double, const Moments*> part(1, &linear);
  return {linear.mean, std::sqrt(replicate_variance({&part, 1}, tally.count, kSquareReplicates))};
}

double bias_of_variance(const Context& context, const Tails& tails, int component, double offset) {
  const State& state = context.state;
  double bias = 0;
  if (tails.empty()) {
    for (const Tally& tally : state.tallies) {
      if (tally.role != Role::old && tally.count > 0 && tally.term.total_weight(0) < 0.5)
        bias += std::abs(part_of_variance(tally, component, offset).mean);
    }
    return bias;
  }
  for (int d = 0; d < context.family.dimensions(); ++d) {
    std::vector<LevelIncrement> increments;
    for (const IncrementSource& source : tails.sources(d))
      increments.push_back(part_of_variance(state.tallies[source.tally],
                                            source.output * context.family.components() + component, offset));
    const Direction& direction = context.family.directions()[d];
    // A bound is the more likely to be loose, the more of them are added.
    if (!increments.empty())
      bias = std::hypot(bias, geometric_bound(increments, direction.final_ratio, direction.is_nested).size);
  }
  return bias;
}

}  // namespace

double deviation_error(const Context& context, const Tails& tails, const Assessment& errors, int component) {
  const State& state = context.state;
  if (std::ranges::none_of(state.tallies, &Tally::is_random)) return 0;
  if (!std::isfinite(errors.bias[component])) return INFINITY;
  const double offset = errors.mean[component] -
                        (state.correction.empty() ? 0 : state.correction[component]) - state.shift[component];
  double error = bias_of_variance(context, tails, component, offset);
  for (const Tally& tally : state.tallies) {
    if (tally.contributes())
      error = std::hypot(error, part_of_variance(tally, component, offset).standard_error);
  }
  const double deviation = errors.deviation[component];
  return std::sqrt(deviation * deviation + error) - deviation;
}

/// The steps have no increments of their own, so their bias is that of a shift by all that the mean still
/// lacks.
Distribution distribution_of(const State& state, const Assessment& errors, const QuantileSketch& sketch) {
  std::vector<int> steps;  // one for each distinct value
  Distribution law;
  for (int k = 0; k < QuantileSketch::kPoints && sketch.deviation > 0; ++k) {
    if (k > 0 && sketch.quantiles[k] - law.values.back() < kIterativeSpread * sketch.deviation) continue;
    const int c = steps.emplace_back(state.evaluated() + sketch.first + k);
    law.values.push_back(sketch.quantiles[k]);
    law.cdf.push_back(std::clamp(1 - errors.mean[c], law.cdf.empty() ? 0 : law.cdf.back(), 1.0));
  }
  if (steps.size() < 2) return {};
  const double lacking =
      errors.bias[sketch.of] + (state.correction.empty() ? 0 : std::abs(state.correction[sketch.of]));
  const auto around = [&](std::size_t k) {
    return std::pair(std::max<std::size_t>(k, 1) - 1, std::min(k + 1, steps.size() - 1));
  };
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const auto [low, high] = around(k);
    const auto slope = [&](std::size_t from, std::size_t to) {
      return (law.cdf[to] - law.cdf[from]) / (law.values[to] - law.values[from]);
    };
    // The slope of the parabola through three points, which are unevenly spaced.
    const double share = (law.values[k] - law.values[low]) / (law.values[high] - law.values[low]);
    law.density.push_back(k == low || k == high ? slope(low, high)
                                                : std::lerp(slope(low, k), slope(k, high), share));
  }
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const auto [low, high] = around(k);
    const double width = law.values[high] - law.values[low];
    double variance = 0;
    for (const Tally& tally : state.tallies) {
      if (!tally.contributes()) continue;
      const std::array<std::pair<double, const Moments*>, 2> parts = {
          {{1, &tally.moments[steps[low]]}, {-1, &tally.moments[steps[high]]}}};
      variance += replicate_variance(parts, tally.count, tally.term.replicates());
    }
    const double flattening = std::abs(law.density[high] + law.density[low] - 2 * law.density[k]) / 6;
    law.cdf_rmse.push_back(std::hypot(std::sqrt(errors.variance[steps[k]]), law.density[k] * lacking));
    law.density_rmse.push_back(std::hypot(
        std::sqrt(variance) / width, (law.density[high] - law.density[low]) / width * lacking, flattening));
  }
  return law;
}

}  // namespace mimc
