#include "model/pilot.hpp"

#include <algorithm>
#include <numeric>

#include "estimator/terms.hpp"
#include "model/callback_model.hpp"
#include "sampling/widths.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

constexpr int kFittedNormals = 16;  // of each direction
constexpr std::size_t kFirstSamples = 32;
constexpr std::size_t kMostPilotSamples = 2048;
constexpr double kEnoughSeen = 12;     // effective samples
constexpr double kMostSkewness = 1.2;  // that plain samples may have
constexpr double kWidestVariance = 9;

/// Where the search starts: normal k of a direction gets the variance 1 + extra / (k + 1)^1.5, or less if
/// several directions are random.
Widths tapered_widths(CallbackModel& model, double extra) {
  Widths widths(model.dimensions());
  int random = 0;
  for (int d = 0; d < model.dimensions(); ++d) random += model.normals(d, 0) > 0 ? 1 : 0;
  for (int d = 0; d < model.dimensions(); ++d) {
    for (int k = 0; k < std::min(model.normals(d, 0), kFittedNormals); ++k)
      widths[d].push_back(std::sqrt(1 + extra / std::pow(k + 1, 1.5) / std::sqrt(random)));
  }
  return with_bounded_weights(widths);
}

/// samples x quantities, weighted: an output of a term, less its median if it is a value.
std::vector<double> deviations(const Term& term, int output, const CallbackModel::Draws& draws) {
  const std::size_t samples = draws.weights.size();
  const std::size_t quantities = draws.values[0].size() / samples;
  std::vector<double> y(draws.values[0].size());
  for (std::size_t evaluation = 0; evaluation < term.evaluations.size(); ++evaluation) {
    for (std::size_t e = 0; e < y.size(); ++e)
      y[e] += term.weights[output * term.evaluations.size() + evaluation] * draws.values[evaluation][e];
  }
  if (!std::ranges::all_of(y, [](double x) { return std::isfinite(x); })) return {};
  for (std::size_t q = 0; q < quantities; ++q) {
    std::vector<double> sorted;
    for (std::size_t n = 0; n < samples; ++n) sorted.push_back(y[n * quantities + q]);
    std::ranges::sort(sorted);
    const double centre = term.total_weight(output) * sorted[samples / 2];
    for (std::size_t n = 0; n < samples; ++n)
      y[n * quantities + q] = draws.weights[n] * (y[n * quantities + q] - centre);
  }
  return y;
}

Moments moments_of(std::span<const double> y, int quantity, int quantities) {
  std::vector<double> own;
  for (std::size_t e = quantity; e < y.size(); e += quantities) own.push_back(y[e]);
  return block_moments(own.data(), own.data(), 0, static_cast<int>(own.size()));
}

/// Each sample's share of the mean of |y|, averaged over the quantities that vary, and the least effective
/// number of samples behind any of these.
struct Importance {
  Importance(std::span<const double> y, std::size_t samples) : shares(samples) {
    const std::size_t quantities = y.size() / samples;
    for (std::size_t q = 0; q < quantities; ++q) {
      double sum = 0;
      double squares = 0;
      for (std::size_t n = 0; n < samples; ++n) sum += std::abs(y[n * quantities + q]);
      for (std::size_t n = 0; n < samples && sum > 0; ++n) {
        const double share = std::abs(y[n * quantities + q]) / sum;
        shares[n] += share;
        squares += share * share;
      }
      seen = std::min(seen, sum > 0 ? 1 / squares : 0);
    }
    const double total = std::reduce(shares.begin(), shares.end());
    for (double& share : shares) share = total > 0 ? share / total : 0;
  }

  std::vector<double> shares;
  double seen = INFINITY;
};

/// A variance is kept if it is `sure` standard errors over 1.
Widths fitted_widths(Widths widths, const CallbackModel::Draws& draws, std::span<const double> shares,
                     double sure) {
  for (std::size_t d = 0; d < widths.size(); ++d) {
    for (std::size_t k = 0; k < widths[d].size(); ++k) {
      const auto square = [&](std::size_t n) {
        return std::pow(draws.normals[n * draws.inputs.rows() + draws.inputs.first_row[d] + k], 2);
      };
      double variance = 0;
      double squared_shares = 0;
      for (std::size_t n = 0; n < shares.size(); ++n) {
        variance += shares[n] * square(n);
        squared_shares += shares[n] * shares[n];
      }
      const bool is_clear = variance - 1 > sure * std::sqrt(2 * squared_shares);
      widths[d][k] = is_clear ? std::sqrt(std::min(variance, kWidestVariance)) : 1;
    }
  }
  return with_bounded_weights(widths);
}

/// Whether plain samples of a term are too rare or too skewed to trust their own spread.
bool needs_widening(CallbackModel& model, const Term& term) {
  const std::size_t samples = 2 * kFirstSamples;
  const std::vector<double> y = deviations(term, 0, model.evaluate(term, 0, samples));
  if (y.empty()) return false;  // the run will name the sample that is not finite
  bool is_skewed = false;
  for (int q = 0; q < model.components(); ++q) {
    const Moments sums = moments_of(y, q, model.components());
    is_skewed |= std::abs(sums.m3) * std::sqrt(samples) > kMostSkewness * std::pow(sums.m2, 1.5);
  }
  return is_skewed || Importance(y, samples).seen < kEnoughSeen;
}

/// Widened normals often go where plain ones hardly ever do. A model that fails there is not sent there.
bool has_values_far_out(CallbackModel& model, const Index& index) {
  const std::vector<int> counts = normals_of(model, plain_term(index));
  const std::size_t width = std::reduce(counts.begin(), counts.end());
  std::vector<double> normals;
  for (int d = 0, first = 0; d < model.dimensions(); first += counts[d++]) {
    for (int k = 0; k < std::min(model.normals(d, 0), kFittedNormals); ++k) {
      for (const double z : {-kLargestNormal, kLargestNormal}) {
        normals.resize(normals.size() + width);
        normals[normals.size() - width + first + k] = z;
      }
    }
  }
  try {
    return std::ranges::all_of(model.evaluate(index, normals, normals.size() / width),
                               [](double g) { return std::isfinite(g); });
  } catch (const std::exception&) {
    return false;
  }
}

/// If nothing varies however far it looks, the widths stay at their widest.
Widths search(CallbackModel& model, Term term, std::size_t most_samples, Widths start) {
  term.widths = std::move(start);
  for (std::size_t samples = 4 * kFirstSamples;; samples *= 4) {
    term.stream = hash_of(term.stream, samples);
    const CallbackModel::Draws draws = model.evaluate(term, 0, samples);
    const std::vector<double> y = deviations(term, 0, draws);
    if (y.empty()) return {};
    const Importance importance(y, samples);
    if (importance.seen >= kEnoughSeen || samples >= most_samples) {
      if (std::ranges::max(importance.shares) == 0) return term.widths;
      // Widths from the first difference fit the later ones less well, so they need more evidence.
      return fitted_widths(term.widths, draws, importance.shares, term.total_weight(0) > 0.5 ? 2 : 3);
    }
    if (importance.seen < kEnoughSeen / 3) term.widths = tapered_widths(model, kWidestVariance - 1);
  }
}

/// Whether the twin with the new normals negated lowers variance times cost, on a direction's first step.
bool repays_twin(CallbackModel& model, int direction, std::uint64_t seed, const Widths& widths) {
  if (model.limit(direction, 1) || model.normals(direction, 1) == model.normals(direction, 0)) return true;
  const Index origin = model.origin();
  const Index top = moved(origin, direction, 1);
  Term term = TermFactory(model, Sampling::sobol, hash_of(seed, direction)).step(origin, top);
  term.outputs = 2;
  term.weights.insert(term.weights.end(), {-1, 1, 0});  // the evaluations are: coarse, fine, its twin
  term.widths = widths;
  const CallbackModel::Draws draws = model.evaluate(term, 0, kFirstSamples);
  const std::vector<double> with = deviations(term, 0, draws);
  const std::vector<double> without = deviations(term, 1, draws);
  const double fine = model.paper_cost(top);
  const double dearer = 1 + fine / (fine + model.paper_cost(origin));
  for (int q = 0; q < model.components() && !with.empty() && !without.empty(); ++q) {
    if (dearer * moments_of(with, q, model.components()).m2 < moments_of(without, q, model.components()).m2)
      return true;
  }
  return false;
}

}  // namespace

VarianceReduction fit_variance_reduction(CallbackModel& model, std::uint64_t seed) {
  const Index origin = model.origin();
  const TermFactory terms(model, Sampling::random, hash_of(seed, std::string("pilot")));
  VarianceReduction variance_reduction;
  variance_reduction.replicate_bits =
      kReplicateBits - 1;  // here evaluations are all the cost, and many terms pool their errors
  Index above = origin;
  for (int d = 0; d < model.dimensions(); ++d) above[d] += model.limit(d, 1) ? 0 : 1;
  if (std::ranges::max(normals_of(model, plain_term(origin))) > 0 &&
      needs_widening(model, terms.difference(origin)) && has_values_far_out(model, origin)) {
    variance_reduction.of_values =
        search(model, terms.difference(origin), kMostPilotSamples, tapered_widths(model, 2));
    if (above != origin && !variance_reduction.of_values.empty())
      variance_reduction.of_differences =
          search(model, terms.step(origin, above), kMostPilotSamples / 4, variance_reduction.of_values);
  }
  for (int d = 0; d < model.dimensions(); ++d)
    variance_reduction.reflects.push_back(repays_twin(model, d, seed, variance_reduction.of_differences) ? 1
                                                                                                         : 0);
  return variance_reduction;
}

}  // namespace mimc
