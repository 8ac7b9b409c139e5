#include "estimator/assessment.hpp"

#include <algorithm>

#include "estimator/sample_moments.hpp"
#include "estimator/tuning.hpp"

namespace mimc {
namespace {

/// Samples that all have one sign have a skewness of at least about deviation / mean. Their mean is not zero,
/// however rare they are.
bool is_one_sided(const State& state, int component) {
  if (state.tallies.empty() || state.tallies[0].count == 0) return false;
  const Moments& sums = state.tallies[0].moments[component];
  return sums.m2 > 0 &&
         static_cast<double>(state.tallies[0].count) * (sums.m3 / sums.m2) * (sums.mean / sums.m2) > 0.5;
}

}  // namespace

Assessment::Assessment(const State& state, const Family& family)
    : mean(family.components()),
      deviation(mean),
      variance(mean),
      bias(state.bias),
      unseen(unseen_deviations(state, family)),
      variance_by_tally(estimator_variances(state.tallies, unseen)),
      tolerance(mean),
      goal(mean) {
  bias.resize(mean.size(), INFINITY);
  std::vector<double> spread(mean.size());  // the largest that any term shows
  std::vector<double> finest_term(mean.size());
  const Index finest = state.finest();
  const Index origin = family.origin();
  for (std::size_t t = 0; t < state.tallies.size(); ++t) {
    for (int c = 0; c < components(); ++c) variance[c] += variance_by_tally[t][c];
    if (!state.tallies[t].contributes()) continue;
    bool is_finest = false;
    for (std::size_t d = 0; d < finest.size(); ++d)
      is_finest |= state.tallies[t].index[d] == finest[d] && finest[d] > origin[d];
    for (int c = 0; c < components(); ++c) {
      const Moments& sums = state.tallies[t].moments[c];
      mean[c] += sums.mean;
      deviation[c] += sums.square;
      spread[c] = std::max(
          {spread[c], std::abs(sums.mean), std::sqrt(sample_variance(sums, state.tallies[t].count))});
      if (is_finest && std::abs(sums.mean) > std::abs(finest_term[c])) finest_term[c] = sums.mean;
    }
  }
  // The sums telescope to E[(g - shift)^2], as they do to E[g].
  const bool is_random = std::ranges::any_of(state.tallies, &Tally::is_random);
  for (int c = 0; c < std::ssize(state.shift); ++c) {
    const double offset = mean[c] - state.shift[c];
    deviation[c] = is_random ? std::sqrt(std::max(0.0, deviation[c] - offset * offset)) : 0;
  }
  for (int c = 0; c < std::ssize(state.correction); ++c) mean[c] += state.correction[c];

  for (const QuantityLayout& quantity : family.quantities()) {
    if (quantity.use != QuantityLayout::Use::quantity) {
      tolerance[quantity.first] = goal[quantity.first] = INFINITY;
      continue;
    }
    // A field's relative tolerance refers to its largest value.
    const auto own = std::span(mean).subspan(quantity.first, quantity.count);
    const auto peak = quantity.first +
                      (std::ranges::max_element(own, {}, [](double x) { return std::abs(x); }) - own.begin());
    const double wanted = std::max(state.abs_tol, state.rel_tol * std::abs(mean[peak]));
    double workable = wanted;
    // A bias that no increment has shown says nothing of a mean near zero.
    const double shown =
        finest_term[peak] == 0
            ? bias[peak]
            : std::min(bias[peak], sum_after_one(tuned.slowest_ratio) * std::abs(finest_term[peak]));
    const bool could_be_zero =
        std::abs(mean[peak]) < tuned.sure * (tuned.sure * std::sqrt(variance[peak]) + shown);
    if (state.abs_tol == 0 && could_be_zero && !is_one_sided(state, peak)) {
      if (spread[peak] == 0) spread[peak] = unseen[peak].largest;
      workable = std::max(wanted, tuned.negligible * spread[peak]);
      vanishing = quantity.name;
    }
    std::fill_n(tolerance.begin() + quantity.first, quantity.count, wanted);
    std::fill_n(goal.begin() + quantity.first, quantity.count,
                workable * std::pow(tuned.continuation, std::max(state.stage, 0)));
  }
  asked = tolerance;
  if (!state.statistics.derived.empty() && state.tallies[0].count > 0) steer_by_statistics(state);
}

/// A statistic's tolerance, less the errors that no component has, becomes those of the components behind it.
void Assessment::steer_by_statistics(const State& state) {
  const double loosening = std::pow(tuned.continuation, std::max(state.stage, 0));
  const auto tighten = [&](int c, double to) {
    tolerance[c] = std::min(tolerance[c], to);
    goal[c] = std::min(goal[c], loosening * to);
  };
  for (const StatisticPlan& plan : state.statistics.list) statistics.emplace_back(plan, state, *this);
  for (std::size_t g = 0; const PlugInEstimate& estimate : statistics) {
    const double fixed = estimate.fixed_error() / estimate.workable;
    double left = estimate.workable *
                  std::sqrt(fixed < 1 ? std::max(1 - fixed * fixed, std::pow(tuned.minor_share, 2)) : 1);
    if (estimate.sensitivities.size() > 1) {
      tighten(estimate.sensitivities[1].component, tuned.minor_share * left / estimate.sensitivities[1].gain);
      left *= std::sqrt(1 - tuned.minor_share * tuned.minor_share);
    }
    if (!estimate.sensitivities.empty())
      tighten(estimate.sensitivities[0].component, left / estimate.sensitivities[0].gain);
    for (const int c : estimate.brackets) tighten(c, tuned.irregular * left / estimate.sensitivities[0].gain);
    const int of = state.statistics.sketches[state.statistics.list[g++].sketch].of;
    tighten(of, estimate.mean_tolerance);
  }
}

bool Assessment::is_within_tolerance() const {
  for (int c = 0; c < components(); ++c) {
    if (rmse(c) > asked[c]) return false;
  }
  return std::ranges::all_of(
      statistics, [&](const PlugInEstimate& estimate) { return estimate.rmse(*this) <= estimate.tolerance; });
}

}  // namespace mimc
