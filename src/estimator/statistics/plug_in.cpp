#include "estimator/statistics/plug_in.hpp"

#include "estimator/assessment.hpp"

namespace mimc {
namespace {

constexpr double kRoundingSpread = 1e-7;    // of the mean: iterative solves scatter a constant by about this
constexpr double kLeastProbability = 1e-6;  // that is worked to, while no sample has counted
constexpr double kLeastNoise = 1e-4;  // of an indicator's deviation, where a quantile is in a gap of the law

/// Reads one plan into a PlugInEstimate.
class PlugIn {
 public:
  PlugIn(PlugInEstimate& estimate, const StatisticPlan& plan, const State& state, const Assessment& errors)
      : out_(estimate),
        plan_(plan),
        state_(state),
        errors_(errors),
        first_(state.evaluated() + plan.first),
        own_(state.statistics.derived[plan.first]),
        mean_(errors.mean[own_.of]),
        deviation_(errors.deviation[own_.of] > kRoundingSpread * std::abs(mean_) ? errors.deviation[own_.of]
                                                                                 : 0) {}

  void read() {
    out_.better_centre = own_.centre;
    out_.is_constant =
        deviation_ == 0 && (plan_.is_effect() || state_.statistics.sketches[plan_.sketch].deviation == 0);
    if (plan_.is_probability()) return probability();
    if (plan_.is_effect()) return effect();
    if (plan_.kind == Statistic::Kind::std) return deviation();
    if (!from_moments()) plan_.kind == Statistic::Kind::quantile ? quantile() : tail_mean();
  }

 private:
  [[nodiscard]] double plain(int k) const {
    return errors_.mean[first_ + k] - (state_.correction.empty() ? 0 : state_.correction[first_ + k]);
  }
  [[nodiscard]] double noise(int k) const { return std::sqrt(errors_.variance[first_ + k]); }

  void set(double value) {
    out_.value = value;
    out_.workable = out_.tolerance = std::max(plan_.abs_tol, plan_.rel_tol * std::abs(value));
  }
  /// A relative tolerance cannot be met by a value that may be zero.
  void give_up_at(double least) {
    if (plan_.abs_tol == 0 && std::abs(out_.value) < 4 * out_.standard_error(errors_) + least)
      out_.workable = std::max(out_.workable, least);
  }
  /// Only what is clear of the gap's noise counts. The rest is within the standard error.
  void judge_smoothing(double gain) {
    if (own_.kind == Derived::Kind::step) out_.atom = gain * std::max(0.0, std::abs(plain(2)) - 3 * noise(2));
    out_.smoothing = out_.atom + gain * std::max(0.0, 1.2 * std::abs(plain(1)) - 3 * noise(1));
  }
  static double window_at(double probability) {
    return normal_cdf(0.6 - std::abs(normal_quantile(probability)));
  }

  void probability() {
    set(std::clamp(errors_.mean[first_], 0.0, 1.0));
    out_.sensitivities = {{first_, 1}};
    out_.workable = std::max(out_.tolerance, plan_.abs_tol > 0 ? 0 : kLeastProbability);
    judge_smoothing(1);
    const double rarer = std::min(out_.value, 1 - out_.value);
    if (rarer > out_.workable / 10) out_.window = window_at(rarer);
    if (rarer > out_.workable) return;
    // No increment shows a threshold that only finer levels will reach. The mean's increments do.
    const double distance = std::abs(own_.centre - mean_);
    const double nearest = distance - 2 * errors_.rmse(own_.of);
    const auto beyond = [&](double gap) {
      return deviation_ > 0 ? normal_cdf(-gap / deviation_) : gap > 0 ? 0 : 1;
    };
    out_.doubt = beyond(nearest) - (deviation_ > 0 ? beyond(distance) : 0);
    // A law may also end abruptly, as a uniform one does at 1.7 deviations, where its density is 0.3.
    const QuantileSketch law = state_.statistics.sketches[plan_.sketch].fitted_to(mean_, deviation_);
    const double edge = own_.centre > mean_ ? law.quantiles.back() - mean_ : mean_ - law.quantiles[0];
    if (nearest < edge && edge < 2.2 * deviation_)
      out_.doubt = std::max(out_.doubt, 0.15 * (distance - nearest) / deviation_);
    if (out_.doubt <= out_.workable / 3) return;
    out_.mean_tolerance = std::max(errors_.rmse(own_.of) / 2,
                                   deviation_ > 0 ? deviation_ / 1000 : errors_.asked[own_.of] / 100);
  }

  /// By Cantelli's inequality, a quantity that hardly varies has its quantiles and tail means near its mean.
  bool from_moments() {
    const double level = plan_.value;
    const double z = normal_quantile(level);
    set(mean_ + deviation_ * (plan_.kind == Statistic::Kind::quantile ? z : normal_density(z) / (1 - level)));
    const double odds = std::max(level, 1 - level) / std::min(level, 1 - level);
    const double bound = errors_.deviation[own_.of] * std::sqrt(odds);
    if (!out_.is_constant && (bound > out_.tolerance / 3 || deviation_ == 0)) return false;
    out_.sensitivities = {{own_.of, 1}};
    out_.doubt = out_.is_constant ? 0 : bound;
    give_up_at(errors_.goal[own_.of]);
    return true;
  }

  struct Crossing {
    double offset;  ///< from the centre
    double density;
    double bend;  ///< how far the slopes on the two sides differ: 0 on a normal law, and 1 at an atom
  };

  /// Where the steps below, at and above the centre put the level. Their normal quantiles are nearly on a
  /// line.
  [[nodiscard]] Crossing crossing(std::array<int, 3> steps) const {
    const double correction = errors_.mean[first_ + steps[1]] - plain(steps[1]);
    const double least = std::min(plan_.value, 1 - plan_.value) / 100;
    const auto z_of = [&](double above) { return normal_quantile(std::clamp(1 - above, least, 1 - least)); };
    const double target = z_of(1 - plan_.value - correction);
    const std::array z = {z_of(plain(steps[0])), z_of(plain(steps[1])), z_of(plain(steps[2]))};
    const double left = std::max(z[1] - z[0], 0.0) / plan_.reach;
    const double right = std::max(z[2] - z[1], 0.0) / plan_.reach;
    const double side = target > z[1] ? right : left;
    const double density = normal_density(normal_quantile(plan_.value));
    if (target >= z[0] && target <= z[2] && side > 0) {
      const double offset = (target - z[1]) / side;
      const double blur = 2 * (noise(steps[0]) + noise(steps[1]) + noise(steps[2])) / density / plan_.reach;
      const double bend = std::max(std::abs(right - left) - blur, 0.0) / (right + left);
      const double curvature =
          std::abs(right - left) < 0.3 * (right + left) ? (right - left) / (2 * plan_.reach) : 0;
      return {offset + curvature * std::abs(offset) * (plan_.reach - std::abs(offset)) / side, density * side,
              bend};
    }
    const double scale = std::max(deviation_, plan_.reach);
    const double slope = std::max(side, 0.25 / scale);
    // With no sample on one side, only the moments say how far off it is.
    const double by_moments = mean_ + deviation_ * normal_quantile(plan_.value) - own_.centre;
    const bool is_far = std::abs(by_moments) > 3 * deviation_ && by_moments * (target - z[1]) > 0;
    return {is_far ? by_moments : (target - z[1]) / slope, density * slope, 0};
  }

  /// The error of a crossing's offset, if the law does not follow the line.
  [[nodiscard]] double off_the_line(const Crossing& found, double noise_of_offset) const {
    const double distance = std::abs(found.offset);
    const double inside = std::min(distance, std::max(plan_.reach - distance, 0.0));
    return std::max(distance - plan_.reach - 2 * noise_of_offset, 0.0) +
           (found.bend < 0.3 ? 0.3 * found.bend * inside : found.bend * std::min(distance, plan_.reach));
  }

  void quantile() {
    const Crossing found = crossing({3, 0, 4});
    set(out_.better_centre = own_.centre + found.offset);
    out_.sensitivities = {{first_, 1 / found.density}};
    judge_smoothing(1 / found.density);
    const double off = off_the_line(found, noise(0) / found.density);
    (found.bend < 0.3 ? out_.misplacement : out_.smoothing) += off;
    out_.window = window_at(plan_.value);
    give_up_at(deviation_ / 100);
    out_.workable =
        std::max(out_.workable, kLeastNoise * std::sqrt(plan_.value * (1 - plan_.value)) / found.density);
  }

  /// theta + E[(g - theta)+] / (1 - level) is least at the quantile, where it is the tail mean.
  void tail_mean() {
    const double tail = 1 - plan_.value;
    const Crossing found = crossing({3, 5, 4});
    const double above_least = std::abs(found.offset * (errors_.mean[first_ + 5] - tail)) / (2 * tail);
    set(own_.centre + errors_.mean[first_] / tail - above_least);
    out_.better_centre = own_.centre + found.offset;
    out_.sensitivities = {{first_, 1 / tail}};
    judge_smoothing(1 / tail);
    const double clear = std::max(std::abs(found.offset) - 2 * noise(5) / found.density, 0.0);
    out_.misplacement = above_least * std::min(1.0, found.bend + clear / (4 * plan_.reach));
    out_.window = window_at(plan_.value);
    give_up_at(deviation_ / 100);
  }

  void deviation() {
    const double offset = mean_ - own_.centre;
    const double variance = errors_.mean[first_] - offset * offset;
    set(out_.is_constant ? 0 : std::sqrt(std::max(variance, 0.0)));
    if (out_.is_constant) return;
    const double gain =
        1 / (2 * std::max({out_.value, std::sqrt(noise(0)), kRoundingSpread * std::abs(mean_)}));
    out_.sensitivities = {{first_, gain}, {own_.of, 2 * std::abs(offset) * gain}};
    out_.better_centre = mean_;
    if (std::abs(offset) > out_.value / 4 + 3 * std::sqrt(errors_.variance[own_.of]))
      out_.misplacement = std::abs(offset);
    give_up_at(deviation_ / 100);
  }

  /// The numerator has `share` times the spread taken off, so the spread's own error hardly counts.
  void effect() {
    const double spread = std::max(errors_.mean[first_ + 1], noise(1));
    out_.is_constant |= !(spread > 0);
    set(out_.is_constant ? 0 : std::clamp(own_.share + errors_.mean[first_] / spread, 0.0, 1.0));
    if (out_.is_constant) return;
    const double off = std::abs(out_.value - own_.share);
    out_.sensitivities = {{first_, 1 / spread}, {first_ + 1, off / spread}};
    out_.better_centre = out_.value;
    if (off > 0.1 + 3 * noise(0) / spread || std::abs(mean_ - own_.centre) > deviation_)
      out_.misplacement = 1;
    give_up_at(1e-3);
  }

  PlugInEstimate& out_;
  const StatisticPlan& plan_;
  const State& state_;
  const Assessment& errors_;
  int first_;
  const Derived& own_;
  double mean_;
  double deviation_;
};

}  // namespace

PlugInEstimate::PlugInEstimate(const StatisticPlan& plan, const State& state, const Assessment& errors) {
  PlugIn(*this, plan, state, errors).read();
  is_misplacement_an_error = plan.has_level();
}

double PlugInEstimate::standard_error(const Assessment& errors) const {
  double sum = 0;
  for (const auto& [component, gain] : sensitivities)
    sum = std::hypot(sum, gain * std::sqrt(errors.variance[component]));
  return sum;
}

double PlugInEstimate::fixed_error() const {
  return std::hypot(smoothing, is_misplacement_an_error ? misplacement : 0, doubt);
}

double PlugInEstimate::bias(const Assessment& errors) const {
  double sum = fixed_error();
  for (const auto& [component, gain] : sensitivities)
    sum = std::hypot(sum, gain > 0 ? gain * errors.bias[component] : 0);
  return sum;
}

}  // namespace mimc
