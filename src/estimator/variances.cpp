#include "estimator/variances.hpp"

#include <algorithm>
#include <array>

#include "estimator/sample_moments.hpp"
#include "estimator/tuning.hpp"

namespace mimc {
namespace {

/// The size of the deviations that make up most of a variance.
double leading_deviation(const Moments& sums) {
  return sums.m2 > 0 ? std::sqrt(sums.m4 / sums.m2) : 0;
}

}  // namespace

std::vector<Unseen> unseen_deviations(const State& state, const Family& family) {
  std::vector<Unseen> all(family.components());
  const RareValues rare = family.rare_values();
  for (int c = 0; c < std::ssize(all); ++c) {
    Unseen& unseen = all[c];
    if (!rare.effects.empty())
      unseen = {.finest = rare.effects[c] * rare.rarity, .rarity = rare.rarity, .is_known = true};
    const int derived = c - state.evaluated();
    const bool is_derived = derived >= 0 && derived < std::ssize(state.statistics.derived);
    double value = 0;
    for (const Tally& tally : state.tallies) {
      if (!tally.contributes()) continue;
      const Moments& sums = tally.moments[c];
      unseen.largest = std::max(unseen.largest, leading_deviation(sums));
      value = std::max(value, std::abs(sums.mean));
      const double rarity = std::max(kurtosis(sums, tally.count), rare.rarity);
      if (static_cast<double>(tally.count) < tuned.few_samples * rarity ||
          (rarity == 0 && !family.is_analytic()))
        continue;
      // Smoothing makes a statistic's finer differences far smaller, and some nodes of a field always look
      // skewed.
      const bool may_hide = !is_derived && !family.quantity_of(c).is_field &&
                            (rarity > tuned.few_samples || !family.is_analytic());
      unseen.finest = may_hide || unseen.is_known ? leading_deviation(sums) : 0;
      unseen.rarity = rarity;
    }
    // If nothing has varied, it may be an indicator of this value, or of 1.
    if (unseen.largest == 0) unseen.largest = value > 0 ? value : 1;
    if (family.is_analytic() || is_derived || family.quantity_of(c).is_field) unseen.largest = 0;
    unseen.is_step = is_derived && state.statistics.derived[derived].kind == Derived::Kind::step;
  }
  return all;
}

double variance_of_mean(const Tally& tally, int moment, const Unseen& unseen) {
  if (!tally.is_random) return 0;
  const Moments& sums = tally.moments[moment];
  const auto n = static_cast<double>(tally.count);
  const double one_more = unseen.is_step && tally.term.total_weight(0) > 0.5 ? 1 / (n * n) : 0;
  const double enough = (unseen.is_known ? tuned.few_samples : tuned.beyond_doubt) * unseen.rarity;
  const double missed = n < enough ? unseen.finest / std::max(n, unseen.rarity) : 0;
  if (sums.m2 == 0) return std::pow(std::max(unseen.largest / n, missed), 2) + one_more;
  const double own = leading_deviation(sums);
  const double next = std::max(sums.m2 < tuned.few_samples * own * own ? own / n : 0, missed);
  const double independent = sample_variance(sums, tally.count) / n;
  const double extra = std::max(next * next, one_more);
  if (!tally.term.sobol || tally.count <= kReplicates) return independent + extra;
  // Scramblings agree by chance when all have missed something. None of them converges faster than n^-3, and
  // a jump leaves each in doubt of one point.
  const int replicates = tally.term.replicates();
  const double points = n / replicates;
  return extra + std::max({replicate_variance(std::array{std::pair{1.0, &sums}}, tally.count, replicates),
                           std::min(1.0, tuned.sobol_gain / points) / points * independent,
                           unseen.is_known ? std::min(own * own / (6 * n * points), independent) : 0});
}

std::vector<std::vector<double>> estimator_variances(const std::vector<Tally>& tallies,
                                                     std::span<const Unseen> unseen) {
  const auto components = static_cast<int>(unseen.size());
  std::vector variances(tallies.size(), std::vector<double>(components));
  for (std::size_t t = 0; t < tallies.size(); ++t) {
    if (!tallies[t].contributes() && tallies[t].gain.empty()) continue;
    for (int c = 0; c < components; ++c) variances[t][c] = variance_of_mean(tallies[t], c, unseen[c]);
    for (std::size_t c = 0; c < tallies[t].gain.size(); ++c) variances[t][c] *= tallies[t].gain[c];
  }
  return variances;
}

}  // namespace mimc
