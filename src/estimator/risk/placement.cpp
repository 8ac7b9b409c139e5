#include "estimator/risk/placement.hpp"

#include "estimator/tuning.hpp"

namespace mimc {
namespace {

constexpr int kPilotSamples = 256;
constexpr int kMostResets = 60;
constexpr double kSamplesInWindow = 6;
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

/// `centre` is the threshold, or the share of an effect.
void place(Gauge& gauge, const Profile& profile, double centre, std::span<Derived> out) {
  using Kind = Derived::Kind;
  const int sign = gauge.kind == Statistic::Kind::below ? -1 : 1;
  const double z = gauge.has_level() ? normal_quantile(gauge.value) : profile.normal_of(centre);
  const double width = gauge.narrowing * (profile.width(z) > 0 ? profile.width(z) : profile.deviation / 4);
  gauge.reach = width > 0 ? width / 3 : 1e-7 * std::abs(centre) + 1e-100;
  const auto at = [&](Kind kind, double offset = 0) {
    return Derived{kind, profile.of, 0, sign, centre + offset, width};
  };
  const auto fill = [&](std::initializer_list<Derived> all) { std::ranges::copy(all, out.begin()); };
  switch (gauge.kind) {
    case Statistic::Kind::above:
    case Statistic::Kind::below:
      return fill({at(Kind::step), at(Kind::step_gap)});
    case Statistic::Kind::quantile:
      return fill(
          {at(Kind::step), at(Kind::step_gap), at(Kind::step, -gauge.reach), at(Kind::step, gauge.reach)});
    case Statistic::Kind::tail_mean:
      return fill({at(Kind::ramp), at(Kind::ramp_gap), at(Kind::step, -gauge.reach), at(Kind::step),
                   at(Kind::step, gauge.reach)});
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
    sum += weight * derive(derived, false, [&](int /*variant*/) { return profile.quantiles[k]; });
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
                                           0.7 * profile.width(Profile::normal_at(k))};
    }
  }
  state.shift.resize(evaluated);
  for (const Derived& derived : gauges.derived)
    state.shift.push_back(rough_mean(derived, *std::ranges::find(gauges.profiles, derived.of, &Profile::of)));
  state.forget_samples();
}

Profile fitted(const Profile& profile, const Assessment& errors) {
  const double deviation = errors.deviation[profile.of];
  const bool varies = deviation > 1e-6 * std::abs(errors.mean[profile.of]);
  return profile.fitted_to(errors.mean[profile.of], varies ? deviation : profile.deviation);
}

/// The chance that a sample counts in a difference is small near a rare threshold.
bool raise_to_window(State& state, const Assessment& errors) {
  const double window = std::ranges::min(errors.readings, {}, &Reading::window).window;
  bool rose = false;
  for (Tally& tally : state.tallies) {
    while (tally.is_random && static_cast<double>(tally.target) * window < kSamplesInWindow &&
           tally.target < tuning::kMostSamples)
      tally.target *= 2;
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

void start_gauges(State& state, const Gauges& wanted, Scheduler& scheduler, int evaluated) {
  Gauges gauges = wanted;
  std::vector<int> components;
  std::ranges::transform(gauges.profiles, std::back_inserter(components), &Profile::of);
  const Scheduler::Pilot pilot =
      scheduler.pilot(kPilotSamples, evaluated, components, state.tallies[0].term.stream);
  if (state.shift.empty()) state.shift = pilot.means;
  for (std::size_t p = 0; Profile & profile : gauges.profiles) {
    fit_to_pilot(profile, pilot.values[p++]);
    if (std::abs(profile.mean - state.shift[profile.of]) > 1e-9 * std::abs(profile.mean))
      profile = profile.fitted_to(state.shift[profile.of], profile.deviation);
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
    const double noise = 3 * std::sqrt(errors.variance[profile.of]);
    return now.deviation > 0 &&
           (profile.deviation == 0 || std::abs(now.mean - profile.mean) > now.deviation + noise);
  });
  std::vector<double> centres;
  for (std::size_t g = 0; Gauge & gauge : gauges.list) {
    const Reading& reading = errors.readings[g++];
    // An early move is cheap, so it is judged by the final tolerance.
    const double allowed = kMostFixedError * reading.workable;
    if (reading.smoothing > allowed) gauge.narrowing /= 2;
    is_off |= reading.smoothing > allowed ||
              reading.misplacement > (reading.is_misplacement_an_error ? allowed : 0);
    centres.push_back(gauge.is_effect() && reading.is_constant ? 0 : reading.better_centre);
  }
  if (!is_off) return false;
  ++gauges.resets;
  for (Profile& profile : gauges.profiles) profile = fitted(profile, errors);
  place_all(state, state.evaluated(), centres);
  return true;
}

}  // namespace mimc
