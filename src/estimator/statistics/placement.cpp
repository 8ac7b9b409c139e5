#include "estimator/statistics/placement.hpp"

#include "estimator/tuning.hpp"

namespace mimc {
namespace {

void fit_to_pilot(QuantileSketch& sketch, std::vector<double> values) {
  std::ranges::sort(values);
  const auto count = static_cast<double>(values.size());
  sketch.mean = std::reduce(values.begin(), values.end()) / count;
  for (const double value : values) sketch.deviation += std::pow(value - sketch.mean, 2) / count;
  sketch.deviation =
      values.back() - values[0] > kRoundingSpread * std::abs(sketch.mean) ? std::sqrt(sketch.deviation) : 0;
  for (int k = 0; k < QuantileSketch::kPoints; ++k) {
    const double place =
        std::clamp(normal_cdf(QuantileSketch::normal_at(k)) * count - 0.5, 0.0, count - 1.001);
    const auto below = static_cast<std::size_t>(place);
    sketch.quantiles[k] = std::lerp(values[below], values[below + 1], place - static_cast<double>(below));
  }
}

/// The least-squares line from the first samples of `from` to those of `to`; only a shift, if they hardly
/// correlate.
Alignment fit_line(std::span<const double> from, std::span<const double> to) {
  from = from.first(to.size());
  const auto mean_of = [](std::span<const double> values) {
    return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
  };
  const auto product = [&](std::span<const double> one, std::span<const double> other) {
    return std::transform_reduce(
        one.begin(), one.end(), other.begin(), 0.0, std::plus(),
        [a = mean_of(one), b = mean_of(other)](double x, double y) { return (x - a) * (y - b); });
  };
  const double slope = product(from, to) / product(from, from);
  const double kept = std::abs(std::log(slope)) < std::log(tuned.irregular) &&
                              product(from, from) > std::pow(kIterativeSpread * mean_of(from), 2)
                          ? slope
                          : 1;
  return {mean_of(to) - kept * mean_of(from), kept};
}

/// Much of a mesh's error is the part of the fields that it cannot resolve, so a pilot that aligns has many
/// terms.
Index pilot_index(const Context& context, int level, bool aligns) {
  constexpr int kFieldLevel = 5;
  Index index = context.family.origin();
  const std::optional<int> nested = context.family.nested_direction();
  for (int d = 0; d < std::ssize(index); ++d) {
    if (d == nested) index[d] = level;
    if (d != nested && aligns) index[d] = context.raised_to(kFieldLevel, d, index[d]);
  }
  return index;
}

/// The levels of the nested direction from its first to the finest that is cheap. The checked stop then goes
/// at least that far. Only the increments of a halving have outputs of their own, which can stay as they are.
std::pair<int, int> aligned_levels(const Context& context) {
  const std::optional<int> nested = context.family.nested_direction();
  if (!nested) return {0, 0};
  const Direction& along = context.family.directions()[*nested];
  if (context.method.stop != Stop::checked || context.keeps_to_diagonal()) return {along.first, along.first};
  Index index = context.family.origin();
  int& level = index[*nested];
  while (level < along.least_checked + along.stride && context.allows(*nested, level + 1) &&
         context.family.work(plain_term(index)) < tuned.aligning_work)
    ++level;
  return {along.first, level > along.least_checked ? level / along.stride * along.stride : level};
}

/// In deviations: the width whose smoothing of a normal law errs by its share of the tolerance. That error
/// is width^4 / 792 times the third derivative of the density.
double width_for_tolerance(const StatisticPlan& plan, const QuantileSketch& sketch, double z, double centre) {
  const double density = normal_density(z);
  const double size =
      plan.has_level() ? std::abs(centre) : normal_cdf(plan.kind == Statistic::Kind::below ? z : -z);
  const double tolerance =
      std::max(plan.abs_tol, plan.rel_tol * size) * (plan.has_level() ? density / sketch.width(z) : 1);
  const double third = density * std::max(std::abs(z * z * z - 3 * z), 2.0);
  return std::clamp(std::pow(792 * tuned.smoothing_share * tolerance / third, 0.25), 0.25, 1.0);
}

/// `centre` is the threshold, or the share of an effect.
void place(StatisticPlan& plan, const QuantileSketch& sketch, double centre, std::span<Derived> out) {
  using Kind = Derived::Kind;
  const int sign = plan.kind == Statistic::Kind::below ? -1 : 1;
  const double z = plan.has_level() ? normal_quantile(plan.value) : sketch.normal_of(centre);
  const double width =
      plan.narrowing * (sketch.width(z) > 0 ? sketch.width(z) * width_for_tolerance(plan, sketch, z, centre)
                                            : sketch.deviation / 4);
  plan.reach =
      width > 0 ? width / 2 : kIterativeSpread * std::abs(centre) + std::numeric_limits<float>::min();
  const auto at = [&](Kind kind, double offset = 0) {
    return Derived{kind, sketch.of, 0, sign, centre + offset, plan.is_sharp != 0 ? 0 : width};
  };
  const auto fill = [&](std::initializer_list<Derived> all) { std::ranges::copy(all, out.begin()); };
  switch (plan.kind) {
    case Statistic::Kind::above:
    case Statistic::Kind::below:
      return fill({at(Kind::step), at(Kind::step_gap), at(Kind::atom)});
    case Statistic::Kind::quantile:
      return fill({at(Kind::step), at(Kind::step_gap), at(Kind::atom), at(Kind::step, -plan.reach),
                   at(Kind::step, plan.reach)});
    case Statistic::Kind::tail_mean:
      return fill({at(Kind::ramp), at(Kind::ramp_gap), at(Kind::atom), at(Kind::step, -plan.reach),
                   at(Kind::step, plan.reach), at(Kind::step)});
    case Statistic::Kind::std:
      return fill({at(Kind::square)});
    default:
      const Kind kind = plan.kind == Statistic::Kind::main_effect ? Kind::main : Kind::total;
      return fill({{kind, sketch.of, plan.variant, 1, sketch.mean, 0, centre}, {Kind::spread, sketch.of}});
  }
}

/// What the sketch expects of a component.
double rough_mean(const Derived& derived, const QuantileSketch& sketch) {
  if (derived.kind == Derived::Kind::spread) return sketch.deviation * sketch.deviation;
  double sum = 0;
  double weights = 0;
  for (int k = 0; k < QuantileSketch::kPoints; ++k) {
    const double weight = std::exp(-std::pow(QuantileSketch::normal_at(k), 2) / 2);
    sum += weight * derive(derived, [&](int /*variant*/) { return sketch.quantiles[k]; });
    weights += weight;
  }
  return sum / weights;
}

void place_all(State& state, int evaluated, std::span<const double> centres) {
  StatisticPlans& plans = state.statistics;
  plans.derived.resize(plans.sketches.empty() ? 0 : plans.sketches.back().first + QuantileSketch::kPoints);
  for (std::size_t g = 0; StatisticPlan & plan : plans.list)
    place(plan, plans.sketches[plan.sketch], centres[g++], std::span(plans.derived).subspan(plan.first));
  for (const QuantileSketch& sketch : plans.sketches) {
    for (int k = 0; k < QuantileSketch::kPoints; ++k) {
      plans.derived[sketch.first + k] = {Derived::Kind::step,
                                         sketch.of,
                                         0,
                                         1,
                                         sketch.quantiles[k],
                                         0.5 * sketch.width(QuantileSketch::normal_at(k))};
    }
  }
  state.shift.resize(evaluated);
  for (Derived& derived : plans.derived) {
    derived.sketch = static_cast<int>(std::ranges::find(plans.sketches, derived.of, &QuantileSketch::of) -
                                      plans.sketches.begin());
    state.shift.push_back(rough_mean(derived, plans.sketches[derived.sketch]));
  }
  state.forget_samples();
}

QuantileSketch fitted(const QuantileSketch& sketch, const Assessment& errors) {
  const double deviation = errors.deviation[sketch.of];
  return sketch.fitted_to(errors.mean[sketch.of],
                          sketch.varies(errors.mean[sketch.of], deviation) ? deviation : sketch.deviation);
}

/// The chance that a sample counts in a difference is small near a rare threshold.
bool raise_to_window(State& state, const Assessment& errors) {
  const double window = errors.window();
  bool rose = false;
  for (Tally& tally : state.tallies) {
    while (tally.is_random && static_cast<double>(tally.target) * window < tuned.samples_in_window &&
           tally.target < kMostSamples)
      tally.target *= 2;
    for (const StatisticPlan& plan : state.statistics.list) {
      const Moments& steering = tally.moments[state.evaluated() + plan.first];
      const bool has_missed =
          steering.m2 == 0 && tally.moments[state.statistics.derived[plan.first].of].m2 > 0;
      if (has_missed && window < 1 && static_cast<double>(tally.count) * window < 4 * tuned.samples_in_window)
        tally.target = std::max(tally.target, 2 * tally.count);
    }
    rose |= tally.target > tally.count;
  }
  return rose;
}

}  // namespace

bool measure_alike(const StatisticPlans& one, const StatisticPlans& other) {
  const auto definition = [](const StatisticPlan& plan) {
    return std::tuple(plan.kind, plan.sketch, plan.variant, plan.value);
  };
  return one.swaps == other.swaps && std::ranges::equal(one.list, other.list, {}, definition, definition) &&
         std::ranges::equal(one.sketches, other.sketches, {}, &QuantileSketch::of, &QuantileSketch::of);
}

bool adopt_plans(State& state, const StatisticPlans& wanted) {
  if (measure_alike(state.statistics, wanted)) {
    for (std::size_t g = 0; StatisticPlan & plan : state.statistics.list) {
      const StatisticPlan& other = wanted.list[g++];
      if (plan.rel_tol != other.rel_tol || plan.abs_tol != other.abs_tol) state.stage = -1;
      std::tie(plan.rel_tol, plan.abs_tol) = std::pair(other.rel_tol, other.abs_tol);
    }
    return true;
  }
  const bool had_samples = !state.tallies.empty() && state.tallies[0].count > 0;
  state.shift.resize(state.evaluated());
  // The means so far tell where the law lies on fine levels, which the pilot cannot.
  for (int c = 0; had_samples && c < std::ssize(state.shift); ++c) {
    state.shift[c] = 0;
    for (const Tally& tally : state.tallies)
      state.shift[c] += tally.contributes() ? tally.moments[c].mean : 0;
  }
  state.statistics = {};
  state.stage = -1;
  state.forget_samples();
  return !had_samples;
}

void start_plans(const Context& context, const StatisticPlans& wanted, Scheduler& scheduler, int evaluated) {
  State& state = context.state;
  StatisticPlans plans = wanted;
  std::vector<int> components;
  std::ranges::transform(plans.sketches, std::back_inserter(components), &QuantileSketch::of);
  int last = 0;
  std::tie(plans.first_level, last) = aligned_levels(context);
  const auto pilot = [&](int level, int samples) {
    return scheduler.pilot(pilot_index(context, level, last > plans.first_level), samples, evaluated,
                           components, context.method.seed);
  };
  Scheduler::Pilot coarsest = pilot(plans.first_level, static_cast<int>(tuned.pilot_samples));
  const Scheduler::Pilot finest =
      last > plans.first_level ? pilot(last, static_cast<int>(tuned.warm_up_samples)) : coarsest;
  for (int level = plans.first_level; level < last; ++level) {
    const Scheduler::Pilot own =
        level == plans.first_level ? coarsest : pilot(level, static_cast<int>(tuned.warm_up_samples));
    for (std::size_t p = 0; p < components.size(); ++p)
      plans.alignments.push_back(fit_line(own.values[p], finest.values[p]));
  }
  const bool knows_means = !state.shift.empty();
  if (!knows_means) state.shift = finest.means;
  for (std::size_t p = 0; p < components.size(); ++p) {
    QuantileSketch& sketch = plans.sketches[p];
    if (!plans.alignments.empty())
      std::ranges::transform(coarsest.values[p], coarsest.values[p].begin(), plans.alignments[p]);
    fit_to_pilot(sketch, coarsest.values[p]);
    if (knows_means) sketch = sketch.fitted_to(state.shift[sketch.of], sketch.deviation);
  }
  std::vector<double> centres;
  for (const StatisticPlan& plan : plans.list) {
    const QuantileSketch& sketch = plans.sketches[plan.sketch];
    centres.push_back(plan.is_probability() ? plan.value
                      : plan.is_effect()    ? 1.0 / 3
                      : plan.has_level()    ? sketch.quantile(normal_quantile(plan.value))
                                            : sketch.mean);
  }
  state.statistics = std::move(plans);
  place_all(state, evaluated, centres);
}

bool review_plans(State& state, const Assessment& errors) {
  StatisticPlans& plans = state.statistics;
  if (plans.list.empty()) return false;
  if (raise_to_window(state, errors)) return true;
  if (plans.resets >= tuned.most_resets) return false;
  bool is_off = std::ranges::any_of(plans.sketches, [&](const QuantileSketch& sketch) {
    const QuantileSketch now = fitted(sketch, errors);
    // Until the set is closed, the mean is of a coarser mesh than the components are aligned with.
    const double noise = state.is_closed() || plans.alignments.empty()
                             ? tuned.beyond_doubt * std::sqrt(errors.variance[sketch.of])
                             : INFINITY;
    // A heavy tail keeps its deviation unsteady, so each reset takes more.
    const bool is_rescaled = std::abs(std::log(now.deviation / sketch.deviation)) >
                             (1 + plans.resets) * std::log(tuned.most_drift);
    return now.deviation > 0 &&
           (sketch.deviation == 0 || is_rescaled || std::abs(now.mean - sketch.mean) > now.deviation + noise);
  });
  std::vector<double> centres;
  for (std::size_t g = 0; StatisticPlan & plan : plans.list) {
    const PlugInEstimate& estimate = errors.statistics[g++];
    // An early move is cheap, so it is judged by the final tolerance.
    const double allowed = tuned.minor_share * estimate.workable;
    if (estimate.smoothing > allowed) plan.narrowing /= 2;
    if (estimate.is_lost) plan.narrowing *= 2;
    if (estimate.atom > allowed) plan.is_sharp = 1;
    is_off |= estimate.is_lost || estimate.smoothing > allowed ||
              estimate.misplacement > (estimate.is_misplacement_an_error ? allowed : 0);
    centres.push_back(plan.is_effect() && estimate.is_constant ? 0 : estimate.better_centre);
  }
  if (!is_off) return false;
  ++plans.resets;
  // Fewer samples, in case they move again; but the same few would send them round in a circle.
  for (Tally& tally : state.tallies) {
    for (int k = 0;
         k < 2 && static_cast<double>(tally.target) >= std::ldexp(tuned.warm_up_samples, plans.resets); ++k)
      tally.target /= 2;
  }
  for (QuantileSketch& sketch : plans.sketches) {
    const double mean = state.is_closed() || plans.alignments.empty() ? errors.mean[sketch.of] : sketch.mean;
    sketch = sketch.fitted_to(mean, fitted(sketch, errors).deviation);
  }
  place_all(state, state.evaluated(), centres);
  return true;
}

}  // namespace mimc
