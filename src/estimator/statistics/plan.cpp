#include "estimator/statistics/plan.hpp"

#include <boost/math/special_functions/erf.hpp>
#include <numbers>

#include "estimator/tuning.hpp"

namespace mimc {

double normal_quantile(double probability) {
  constexpr double kLeast = 1e-12;
  if (std::isnan(probability)) return 0;
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * std::clamp(probability, kLeast, 1 - kLeast));
}

void StatisticPlans::equip(Term& term, bool is_probe, std::optional<int> nested) const {
  term.derived = derived;
  term.swaps = swaps;
  term.alignments.clear();
  for (std::size_t p = 0; p < sketches.size() && !is_probe; ++p) {
    for (const Evaluation& evaluation : term.evaluations) {
      const std::size_t at =
          nested ? (evaluation.index[*nested] - first_level) * sketches.size() + p : alignments.size();
      term.alignments.push_back(at < alignments.size() ? alignments[at] : Alignment());
    }
  }
}

double QuantileSketch::quantile(double z) const {
  constexpr int kLastUnit = 4;  // points
  const double place = (z - normal_at(0)) / (normal_at(1) - normal_at(0));
  if (place < 0) return std::lerp(quantiles[0], quantiles[kLastUnit], place / kLastUnit);
  if (place >= kPoints - 1)
    return std::lerp(quantiles.back(), quantiles[kPoints - 1 - kLastUnit], (kPoints - 1 - place) / kLastUnit);
  const auto below = static_cast<int>(place);
  return std::lerp(quantiles[below], quantiles[below + 1], place - below);
}

double QuantileSketch::normal_of(double value) const {
  double low = -8;
  double high = 8;
  for (int step = 0; step < 40; ++step) (quantile((low + high) / 2) < value ? low : high) = (low + high) / 2;
  return low;
}

double QuantileSketch::width(double z) const {
  double least = std::min(quantile(z + 1) - quantile(z), quantile(z) - quantile(z - 1));
  // In a gap between two modes, that of the modes.
  for (const double from : {z - 1, z + 0.5}) {
    const double own = 2 * (quantile(from + 0.5) - quantile(from));
    if (own > 0) least = std::min(least, tuned.irregular * own);
  }
  return least;
}

double QuantileSketch::response(const Derived& derived, double risen) const {
  if (deviation == 0) return 0;
  if (derived.kind != Derived::Kind::ramp && derived.kind != Derived::Kind::step) return deviation / 2;
  const double at_centre = normal_of(derived.centre);
  const double scale = std::max(width(at_centre), std::sqrt(tuned.negligible) * deviation);
  const double z = at_centre - risen / scale;
  return derived.kind == Derived::Kind::ramp ? normal_cdf(-derived.sign * z) : normal_density(z) / scale;
}

bool QuantileSketch::varies(double found_mean, double found_deviation) const {
  return found_deviation > (deviation > 0 ? kRoundingSpread : kIterativeSpread) * std::abs(found_mean);
}

QuantileSketch QuantileSketch::fitted_to(double new_mean, double new_deviation) const {
  QuantileSketch fitted = *this;
  for (int k = 0; k < kPoints; ++k) {
    const double standard = deviation > 0 ? (quantiles[k] - mean) / deviation : normal_at(k);
    fitted.quantiles[k] = new_mean + new_deviation * standard;
  }
  fitted.mean = new_mean;
  fitted.deviation = new_deviation;
  return fitted;
}

}  // namespace mimc
