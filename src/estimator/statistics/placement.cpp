#include "estimator/statistics/placement.hpp"

#include "estimator/tuning.hpp"

namespace mimc {
namespace {

constexpr int kPilotSamples = 256;
constexpr int kAligningSamples = 32;
constexpr int kMostResets = 60;
constexpr int kResetsForScale = 4;
constexpr double kSamplesInWindow = 4;
constexpr double kMostFixedError = 0.35;  // of the goal

void fit_to_pilot(Profile& profile, std::vector<double> values) {
  std::ranges::sort(values);
  const auto count = static_cast<double>(values.size());
  profile.mean = std::reduce(values.begin(), values.end()) / count;
  for (const double value : values) profile.deviation += std::pow(value - profile.mean, 2) / count;
  profile.deviation =
      values.back() - values[0] > 1e-6 * std::abs(profile.mean) ? std::sqrt(profile.deviation) : 0;
  for (int k = 0; k < Profile::kPoints; ++k) {
    const double place = std::clamp(normal_cdf(Profile::normal_at(k)) * count - 0.5, 0.0, count - 1.001);
    const auto below = static_cast<std::size_t>(place);
    profile.quantiles[k] = std::lerp(values[below], values[below + 1], place - static_cast<double>(below));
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
  const double kept =
      slope > 0.5 && slope < 2 && product(from, from) > 1e-12 * std::pow(mean_of(from), 2) ? slope : 1;
  return {mean_of(to) - kept * mean_of(from), kept};
}

/// Much of a mesh's error is the part of the fields that it cannot resolve, so a pilot that aligns has many
/// terms.
Index pilot_index(const Context& context, int level, bool aligns) {
  constexpr int kFieldLevel = 5;
  Index index = context.family.origin();
  index[0] = level;
  for (int d = 1; d < std::ssize(index) && aligns; ++d)
    index[d] = context.raised_to(kFieldLevel, d, index[d]);
  return index;
}

/// The finest level that is cheap. The checked stop then goes at least that far. Only the increments of a
/// halving have outputs of their own, which can stay as they are.
int last_aligned_level(const Context& context) {
  constexpr double kMostWork = 4e6;  // of the level before it
  const Direction& mesh = context.family.directions()[0];
  Index index = context.family.origin();
  if (!mesh.halves || context.method.stop != Stop::checked || context.keeps_to_diagonal()) return index[0];

  while (index[0] < mesh.least_checked + mesh.stride && context.allows(0, index[0] + 1) &&
         context.family.work(plain_term(index)) < kMostWork)
    ++index[0];
  return index[0] > mesh.least_checked ? index[0] / mesh.stride * mesh.stride : index[0];
}

/// In deviations: the width whose smoothing of a normal law errs by a twentieth of the tolerance. That error
/// is width^4 / 792 times the third derivative of the density.
double width_for_tolerance(const Gauge& gauge, const Profile& profile, double z, double centre) {
  const double density = normal_density(z);
  const double size =
      gauge.has_level() ? std::abs(centre) : normal_cdf(gauge.kind == Statistic::Kind::below ? z : -z);
  const double tolerance =
      std::max(gauge.abs_tol, gauge.rel_tol * size) * (gauge.has_level() ? density / profile.width(z) : 1);
  const double third = density * std::max(std::abs(z * z * z - 3 * z), 2.0);
  return std::clamp(std::pow(792 * tolerance / 20 / third, 0.25), 0.25, 1.0);
}

/// `centre` is the threshold, or the share of an effect.
void place(Gauge& gauge, const Profile& profile, double centre, std::span<Derived> out) {
  using Kind = Derived::Kind;
  const int sign = gauge.kind == Statistic::Kind::below ? -1 : 1;
  const double z = gauge.has_level() ? normal_quantile(gauge.value) : profile.normal_of(centre);
  const double width =
      gauge.narrowing * (profile.width(z) > 0
                             ? profile.width(z) * width_for_tolerance(gauge, profile, z, centre)
                             : profile.deviation / 4);
  gauge.reach = width > 0 ? width / 2 : 1e-7 * std::abs(centre) + 1e-100;
  const auto at = [&](Kind kind, double offset = 0) {
    return Derived{kind, profile.of, 0, sign, centre + offset, gauge.is_sharp != 0 ? 0 : width};
  };
  const auto fill = [&](std::initializer_list<Derived> all) { std::ranges::copy(all, out.begin()); };
  switch (gauge.kind) {
    case Statistic::Kind::above:
    case Statistic::Kind::below:
      return fill({at(Kind::step), at(Kind::step_gap), at(Kind::atom)});
    case Statistic::Kind::quantile:
      return fill({at(Kind::step), at(Kind::step_gap), at(Kind::atom), at(Kind::step, -gauge.reach),
                   at(Kind::step, gauge.reach)});
    case Statistic::Kind::tail_mean:
      return fill({at(Kind::ramp), at(Kind::ramp_gap), at(Kind::atom), at(Kind::step, -gauge.reach),
                   at(Kind::step, gauge.reach), at(Kind::step)});
    case Statistic::Kind::std:
      return fill({at(Kind::square)});
    default:
      const Kind kind = gauge.kind == Statistic::Kind::main_effect ? Kind::main : Kind::total;
      return fill(
          {{kind, profile.of, gauge.variant, 1, profile.mean, 0, centre}, {Kind::spread, profile.of}});
  }
}

/// What the profile expects of a component.
double rough_mean(const Derived& derived, const Profile& profile) {
  if (derived.kind == Derived::Kind::spread) return profile.deviation * profile.deviation;
  double sum = 0;
  double weights = 0;
  for (int k = 0; k < Profile::kPoints; ++k) {
    const double weight = std::exp(-std::pow(Profile::normal_at(k), 2) / 2);
    sum += weight * derive(derived, [&](int /*variant*/) { return profile.quantiles[k]; });
    weights += weight;
  }
  return sum / weights;
}

void place_all(State& state, int evaluated, std::span<const double> centres) {
  Gauges& gauges = state.gauges;
  gauges.derived.resize(gauges.profiles.empty() ? 0 : gauges.profiles.back().first + Profile::kPoints);
  for (std::size_t g = 0; Gauge & gauge : gauges.list)
    place(gauge, gauges.profiles[gauge.profile], centres[g++],
          std::span(gauges.derived).subspan(gauge.first));
  for (const Profile& profile : gauges.profiles) {
    for (int k = 0; k < Profile::kPoints; ++k) {
      gauges.derived[profile.first + k] = {Derived::Kind::step,
                                           profile.of,
                                           0,
                                           1,
                                           profile.quantiles[k],
                                           0.5 * profile.width(Profile::normal_at(k))};
    }
  }
  state.shift.resize(evaluated);
  for (Derived& derived : gauges.derived) {
    derived.profile = static_cast<int>(std::ranges::find(gauges.profiles, derived.of, &Profile::of) -
                                       gauges.profiles.begin());
    state.shift.push_back(rough_mean(derived, gauges.profiles[derived.profile]));
  }
  state.forget_samples();
}

Profile fitted(const Profile& profile, const Assessment& errors) {
  const double deviation = errors.deviation[profile.of];
  const bool varies = deviation > 1e-6 * std::abs(errors.mean[profile.of]);
  return profile.fitted_to(errors.mean[profile.of], varies ? deviation : profile.deviation);
}

/// The chance that a sample counts in a difference is small near a rare threshold.
bool raise_to_window(State& state, const Assessment& errors) {
  const double window = errors.window();
  bool rose = false;
  for (Tally& tally : state.tallies) {
    while (tally.is_random && static_cast<double>(tally.target) * window < kSamplesInWindow &&
           tally.target < tuning::kMostSamples)
      tally.target *= 2;
    for (const Gauge& gauge : state.gauges.list) {
      const Moments& steering = tally.moments[state.evaluated() + gauge.first];
      const bool has_missed = steering.m2 == 0 && tally.moments[state.gauges.derived[gauge.first].of].m2 > 0;
      if (has_missed && window < 1 && static_cast<double>(tally.count) * window < 4 * kSamplesInWindow)
        tally.target = std::max(tally.target, 2 * tally.count);
    }
    rose |= tally.target > tally.count;
  }
  return rose;
}

}  // namespace

bool measure_alike(const Gauges& one, const Gauges& other) {
  const auto definition = [](const Gauge& gauge) {
    return std::tuple(gauge.kind, gauge.profile, gauge.variant, gauge.value);
  };
  return one.swaps == other.swaps && std::ranges::equal(one.list, other.list, {}, definition, definition) &&
         std::ranges::equal(one.profiles, other.profiles, {}, &Profile::of, &Profile::of);
}

bool adopt_gauges(State& state, const Gauges& wanted) {
  if (measure_alike(state.gauges, wanted)) {
    for (std::size_t g = 0; Gauge & gauge : state.gauges.list) {
      const Gauge& other = wanted.list[g++];
      if (gauge.rel_tol != other.rel_tol || gauge.abs_tol != other.abs_tol) state.stage = -1;
      std::tie(gauge.rel_tol, gauge.abs_tol) = std::pair(other.rel_tol, other.abs_tol);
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
  state.gauges = {};
  state.stage = -1;
  state.forget_samples();
  return !had_samples;
}

void start_gauges(const Context& context, const Gauges& wanted, Scheduler& scheduler, int evaluated) {
  State& state = context.state;
  Gauges gauges = wanted;
  std::vector<int> components;
  std::ranges::transform(gauges.profiles, std::back_inserter(components), &Profile::of);
  gauges.first_level = context.family.origin()[0];
  const int last = last_aligned_level(context);
  const auto pilot = [&](int level, int samples) {
    return scheduler.pilot(pilot_index(context, level, last > gauges.first_level), samples, evaluated,
                           components, context.method.seed);
  };

  Scheduler::Pilot coarsest = pilot(gauges.first_level, kPilotSamples);

  const Scheduler::Pilot finest = last > gauges.first_level ? pilot(last, kAligningSamples) : coarsest;
  for (int level = gauges.first_level; level < last; ++level) {
    const Scheduler::Pilot own = level == gauges.first_level ? coarsest : pilot(level, kAligningSamples);
    for (std::size_t p = 0; p < components.size(); ++p)
      gauges.alignments.push_back(fit_line(own.values[p], finest.values[p]));
  }
  const bool knows_means = !state.shift.empty();
  if (!knows_means) state.shift = finest.means;
  for (std::size_t p = 0; p < components.size(); ++p) {
    Profile& profile = gauges.profiles[p];
    if (!gauges.alignments.empty())
      std::ranges::transform(coarsest.values[p], coarsest.values[p].begin(), gauges.alignments[p]);
    fit_to_pilot(profile, coarsest.values[p]);
    if (knows_means) profile = profile.fitted_to(state.shift[profile.of], profile.deviation);
  }
  std::vector<double> centres;
  for (const Gauge& gauge : gauges.list) {
    const Profile& profile = gauges.profiles[gauge.profile];
    centres.push_back(gauge.is_probability() ? gauge.value
                      : gauge.is_effect()    ? 0.3
                      : gauge.has_level()    ? profile.quantile(normal_quantile(gauge.value))
                                             : profile.mean);
  }
  state.gauges = std::move(gauges);
  place_all(state, evaluated, centres);
}

bool review_gauges(State& state, const Assessment& errors) {
  Gauges& gauges = state.gauges;
  if (gauges.list.empty()) return false;
  if (raise_to_window(state, errors)) return true;
  if (gauges.resets >= kMostResets) return false;
  bool is_off = std::ranges::any_of(gauges.profiles, [&](const Profile& profile) {
    const Profile now = fitted(profile, errors);
    // Until the set is closed, the mean is of a coarser mesh than the components are aligned with.
    const double noise = state.is_closed() || gauges.alignments.empty()
                             ? 3 * std::sqrt(errors.variance[profile.of])
                             : INFINITY;
    const bool is_rescaled =
        gauges.resets < kResetsForScale && std::abs(std::log(now.deviation / profile.deviation)) > 0.4;
    return now.deviation > 0 && (profile.deviation == 0 || is_rescaled ||
                                 std::abs(now.mean - profile.mean) > now.deviation + noise);
  });
  std::vector<double> centres;
  for (std::size_t g = 0; Gauge & gauge : gauges.list) {
    const Reading& reading = errors.readings[g++];
    // An early move is cheap, so it is judged by the final tolerance.
    const double allowed = kMostFixedError * reading.workable;
    if (reading.smoothing > allowed) gauge.narrowing /= 2;
    if (reading.atom > allowed) gauge.is_sharp = 1;
    is_off |= reading.atom > allowed;
    is_off |= reading.smoothing > allowed ||
              reading.misplacement > (reading.is_misplacement_an_error ? allowed : 0);
    centres.push_back(gauge.is_effect() && reading.is_constant ? 0 : reading.better_centre);
  }
  if (!is_off) return false;
  ++gauges.resets;
  for (Tally& tally : state.tallies) {  // in case they move again
    for (int k = 0; k < 2 && tally.target >= 2 * tuning::kWarmUpSamples; ++k) tally.target /= 2;
  }
  for (Profile& profile : gauges.profiles) {
    const double mean =
        state.is_closed() || gauges.alignments.empty() ? errors.mean[profile.of] : profile.mean;
    profile = profile.fitted_to(mean, fitted(profile, errors).deviation);
  }
  place_all(state, state.evaluated(), centres);
  return true;
}

}  // namespace mimc
