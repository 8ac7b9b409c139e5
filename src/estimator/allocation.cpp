#include "estimator/allocation.hpp"

#include <algorithm>

#include "estimator/tuning.hpp"

namespace mimc {
namespace {

/// Two doublings while the variance is a guess, and then one at a time.
double most_samples(const Tally& tally) {
  const auto count = static_cast<double>(tally.count);
  return (count <= tuned.warm_up_samples || !tally.term.sobol ? 4 : 2) * count;
}

/// The paper's formula:  N = sqrt(V / W) sum(sqrt(V W)) / budget.
void allocate_independent(std::vector<Tally>& tallies, const std::vector<double>& variances, double budget) {
  const auto per_sample = [&](std::size_t t) { return variances[t] * static_cast<double>(tallies[t].count); };
  double sum = 0;
  for (std::size_t t = 0; t < tallies.size(); ++t) sum += std::sqrt(per_sample(t) * tallies[t].cost);
  for (std::size_t t = 0; t < tallies.size(); ++t) {
    Tally& tally = tallies[t];
    if (variances[t] == 0) continue;
    const double optimal = std::sqrt(per_sample(t) / tally.cost) * sum / budget;
    const double packs = std::min(optimal, most_samples(tally)) / kLeastSamples;
    tally.target = std::max(tally.count, kLeastSamples * static_cast<std::int64_t>(std::ceil(packs)));
  }
}

/// Sobol points come in powers of two. Doubles, one by one, the terms that remove the most variance
/// for their cost, counting on no more than the Monte Carlo rate.
void allocate_sobol(std::vector<Tally>& tallies, std::vector<double> variances, double budget) {
  double total = 0;
  for (const double variance : variances) total += variance;
  while (total > budget) {
    const auto gain = [&](std::size_t t) {
      return variances[t] / (tallies[t].cost * static_cast<double>(tallies[t].target));
    };
    std::size_t best = 0;
    for (std::size_t t = 1; t < tallies.size(); ++t) {
      if (gain(t) > gain(best)) best = t;
    }
    Tally& tally = tallies[best];
    if (static_cast<double>(tally.target) >= most_samples(tally)) return;
    tally.target *= 2;
    total -= variances[best] /= 2;
  }
}

}  // namespace

bool allocate_samples(State& state, const Assessment& errors, const std::vector<double>& budget,
                      bool counts_correction) {
  const auto variances_of = [&](int component) {
    std::vector<double> all;
    for (std::size_t t = 0; t < state.tallies.size(); ++t) {
      const Tally& tally = state.tallies[t];
      const double variance = errors.variance_by_tally[t][component];
      const bool has_gain = !counts_correction && !tally.gain.empty() && variance > 0;
      all.push_back(!has_gain ? variance : tally.contributes() ? variance / tally.gain[component] : 0);
    }
    return all;
  };
  const auto excess = [&](int component) {
    const std::vector<double> all = variances_of(component);
    return std::accumulate(all.begin(), all.end(), 0.0) / budget[component];
  };
  const int c = errors.worst(excess);
  if (!(excess(c) > 1)) return false;
  const std::vector<double> variances = variances_of(c);
  if (state.tallies[0].term.sobol) {
    allocate_sobol(state.tallies, variances, budget[c]);
  } else {
    allocate_independent(state.tallies, variances, budget[c]);
  }
  bool rose = false;
  for (Tally& tally : state.tallies) {
    tally.target = std::min(tally.target, kMostSamples);
    rose |= tally.target > tally.count;
  }
  return rose;
}

bool even_out_effort(State& state, const Assessment& errors) {
  double total = 0;
  for (const Tally& tally : state.tallies)
    total += tally.contributes() ? tally.cost * static_cast<double>(tally.count) : 0;
  const double least = tuned.least_effort * total /
                       static_cast<double>(std::ranges::count_if(state.tallies, &Tally::contributes));
  bool rose = false;
  for (Tally& tally : state.tallies) {
    if (!tally.contributes() || !tally.is_random) continue;
    const std::vector<double>& variance = errors.variance_by_tally[&tally - state.tallies.data()];
    const auto share = [&](int c) { return std::sqrt(variance[c]) / errors.goal[c]; };
    if (const double most = share(errors.worst(share)); most > 0 && most < tuned.negligible) continue;
    while (2 * tally.cost * static_cast<double>(tally.target) <= least &&
           2 * static_cast<double>(tally.target) <= tuned.enough_samples)
      tally.target *= 2;
    rose |= tally.target > tally.count;
  }
  return rose;
}

}  // namespace mimc
