#include "estimator/statistics/plug_in.hpp"

#include "estimator/assessment.hpp"
#include "estimator/statistics/crossing.hpp"
#include "estimator/tuning.hpp"

namespace mimc {
namespace {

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
        sketch_(state.statistics.sketches[plan.sketch]),
        mean_(errors.mean[own_.of]),
        deviation_(sketch_.varies(mean_, errors.deviation[own_.of]) ? errors.deviation[own_.of] : 0) {}

  void read() {
    out_.better_centre = own_.centre;
    out_.is_constant = deviation_ == 0 && sketch_.deviation == 0;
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
    if (plan_.abs_tol == 0 && std::abs(out_.value) <= tuned.sure * tuned.sure * out_.standard_error(errors_))
      out_.workable = std::max(out_.workable, least);
  }
  /// Only what is clear of the gap's noise counts. The rest is within the standard error.
  void judge_smoothing(double gain, double most = INFINITY) {
    const auto clear = [&](int k) {
      return std::min(gain * std::max(0.0, std::abs(plain(k)) - tuned.beyond_doubt * noise(k)), most);
    };
    if (own_.kind == Derived::Kind::step) out_.atom = clear(2);
    out_.smoothing = out_.atom + clear(1);
  }
  /// Within half a deviation of a threshold, or beyond.
  static double window_at(double probability) {
    return normal_cdf(0.5 - std::abs(normal_quantile(probability)));
  }

  void probability() {
    set(std::clamp(errors_.mean[first_], 0.0, 1.0));
    out_.sensitivities = {{first_, 1}};
    give_up_at(tuned.least_probability);
    judge_smoothing(1);
    const double rarer = std::min(out_.value, 1 - out_.value);
    if (rarer > out_.workable / tuned.few_samples) out_.window = window_at(rarer);
    if (rarer > out_.workable) return;
    // No increment shows a threshold that only finer levels will reach. The mean's increments do, by the
    // law's sketch.
    const double way = own_.centre > mean_ ? 1 : -1;
    const QuantileSketch law = sketch_.fitted_to(mean_, deviation_);
    const auto beyond = [&](double threshold) { return normal_cdf(-way * law.normal_of(threshold)); };
    out_.doubt = beyond(own_.centre - way * tuned.sure * errors_.rmse(own_.of)) - beyond(own_.centre);
    if (deviation_ == 0 && own_.centre == mean_) out_.doubt = errors_.rmse(own_.of) > 0 ? 1 : 0;
    if (out_.doubt <= tuned.minor_share * out_.workable) return;
    out_.mean_tolerance = std::max(
        errors_.rmse(own_.of) / 2,
        tuned.negligible * (deviation_ > 0 ? deviation_ / tuned.few_samples : errors_.asked[own_.of]));
  }

  /// By Cantelli's inequality, a quantity that hardly varies has its quantiles and tail means near its mean.
  bool from_moments() {
    const double level = plan_.value;
    const double z = normal_quantile(level);
    set(mean_ + deviation_ * (plan_.kind == Statistic::Kind::quantile ? z : normal_density(z) / (1 - level)));
    const double odds = std::max(level, 1 - level) / std::min(level, 1 - level);
    const double bound = errors_.deviation[own_.of] * std::sqrt(odds);
    if (!out_.is_constant && (bound > tuned.minor_share * out_.tolerance || deviation_ == 0)) return false;
    out_.sensitivities = {{own_.of, 1}};
    out_.doubt = out_.is_constant ? 0 : bound;
    give_up_at(errors_.goal[own_.of]);
    return true;
  }

  /// `steps` are those below, at and above the centre. All take the correction of the middle one.
  Crossing crossing(std::array<int, 3> steps) {
    const double correction = errors_.mean[first_ + steps[1]] - plain(steps[1]);
    const auto exceedance = [&](int k) {
      const Derived& step = state_.statistics.derived[plan_.first + k];
      return Exceedance{step.centre, step.width, plain(k) + correction, noise(k)};
    };
    std::array<Exceedance, QuantileSketch::kPoints> far{};
    for (int k = 0; k < QuantileSketch::kPoints; ++k) far[k] = exceedance(sketch_.first + k - plan_.first);
    Crossing found = find_crossing(1 - plan_.value,
                                   {exceedance(steps[0]), exceedance(steps[1]), exceedance(steps[2])}, far);
    // With no step on one side, it may be anywhere. This is enough to go on.
    out_.is_lost = std::isinf(found.error) && found.kind == Crossing::Kind::outside && !found.is_kinked;
    if (std::isinf(found.error))
      found.error = std::abs(found.place - own_.centre) +
                    std::max({deviation_, plan_.abs_tol, plan_.rel_tol * std::abs(found.place)});
    found.density =
        std::max(found.density, found.kind == Crossing::Kind::bracketed ? 0 : noise(steps[1]) / found.error);
    return found;
  }

  void quantile() {
    const Crossing found = crossing({3, 0, 4});
    set(out_.better_centre = found.place);
    // Where noise hides the bracket, the band is the standard error, and samples narrow it.
    const double gain = found.kind == Crossing::Kind::blurred ? found.error / noise(0) : 1 / found.density;
    out_.sensitivities = {{first_, gain}};
    out_.brackets = {first_ + 3, first_ + 4};
    if (found.kind == Crossing::Kind::bracketed) judge_smoothing(gain, own_.width);
    if (found.kind != Crossing::Kind::blurred)
      (found.is_kinked ? out_.smoothing : out_.misplacement) += found.error;
    out_.window = window_at(plan_.value);
    give_up_at(tuned.negligible * sketch_.width(normal_quantile(plan_.value)));
    // If the level is that of a gap in the law, no number of samples finds a bracket.
    if (found.kind == Crossing::Kind::blurred &&
        noise(0) < std::pow(tuned.negligible, 2) * std::min(plan_.value, 1 - plan_.value))
      out_.workable = std::max(out_.workable, tuned.sure * found.error);
  }

  /// theta + E[(g - theta)+] / (1 - level) is least at the quantile, where it is the tail mean. It is convex,
  /// so the way to there times its slope bounds what it is above that.
  void tail_mean() {
    const double tail = 1 - plan_.value;
    const Crossing found = crossing({3, 5, 4});
    const double slope = std::abs(errors_.mean[first_ + 5] - tail) / tail;
    const double distance = std::abs(found.place - own_.centre);
    set(own_.centre + errors_.mean[first_] / tail - distance * slope / 2);
    out_.better_centre = found.place;
    out_.sensitivities = {{first_, 1 / tail}};
    judge_smoothing(1 / tail);
    const bool is_smooth = found.kind == Crossing::Kind::bracketed && !found.is_kinked;
    const double off = std::max(slope - tuned.sure * noise(5) / tail, found.miss / tail) *
                       (found.error + (is_smooth ? distance * distance / plan_.reach / 8 : 0));
    (found.is_kinked && found.miss > 0 ? out_.smoothing : out_.misplacement) +=
        std::max(off, out_.is_lost ? out_.tolerance : 0);
    out_.window = window_at(plan_.value);
    give_up_at(tuned.negligible * deviation_);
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
    if (std::abs(offset) >
        tuned.minor_share * out_.value + tuned.beyond_doubt * std::sqrt(errors_.variance[own_.of]))
      out_.misplacement = std::abs(offset);
    give_up_at(tuned.negligible * deviation_);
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
    if (off > std::sqrt(tuned.negligible) + tuned.beyond_doubt * noise(0) / spread ||
        std::abs(mean_ - own_.centre) > deviation_)
      out_.misplacement = 1;
    give_up_at(kDefaultToleranceOfAShare / tuned.few_samples);
  }

  PlugInEstimate& out_;
  const StatisticPlan& plan_;
  const State& state_;
  const Assessment& errors_;
  int first_;
  const Derived& own_;
  const QuantileSketch& sketch_;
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
