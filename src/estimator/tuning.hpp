// Every constant that steers a decision of the estimator. `mimc_family ablate` shows what each is worth.

#pragma once

#include <cstdint>
#include <numbers>

namespace mimc {

inline constexpr double kDefaultRelativeTolerance = 1e-3;
inline constexpr double kDefaultToleranceOfAShare = 0.01;  ///< a probability or an effect
inline constexpr int kLeastSamples = 8;                    ///< fewer would only idle vector lanes
inline constexpr std::int64_t kMostSamples = std::int64_t{1} << 34;
/// The most of the tolerance that the bias may take, as in the paper.
inline constexpr double kBiasShare = 1 / std::numbers::sqrt2;
/// Of an error from one halving to the next, at second order. Nothing is taken to fall faster.
inline constexpr double kFastestRatio = 0.25;
/// The least spread, over the mean, that a direct solve tells from rounding, and that an iterative one does.
inline constexpr double kRoundingSpread = 1e-11;
inline constexpr double kIterativeSpread = 1e-7;

struct Tuning {
  // Evidence
  double sure = 2;           ///< standard errors, beyond which a value is clear of its noise
  double beyond_doubt = 3;   ///< likewise, where a mistake would throw samples away
  double negligible = 0.01;  ///< the part of a tolerance, a bias or a spread that needs no work
  double few_samples = 10;   ///< a variance that rests on fewer is mostly too low
  double most_drift = 1.5;   ///< the factor within which two ratios, or two scales, agree
  double irregular = 2.5;    ///< and that beyond which they show no trend at all
  double minor_share = 0.4;  ///< of an error's budget, for each part of it that is not the main one

  // Samples
  double continuation = 1.5;     ///< between successive tolerances
  double warm_up_samples = 32;   ///< of the first terms, and of a halving that may save the next
  double variance_safety = 0.5;  ///< of the variance's budget, as variances are estimates
  /// Of the mean work per term, which each gets whatever its variance. A skewed term whose first samples are
  /// calm would else get no more, which biases the sum.
  double least_effort = 0.5;
  double enough_samples = 1024;  ///< for that effect to be gone
  double sobol_gain = 4;         ///< over the variance of a linear function, as scramblings agree by chance

  // The bound on a tail
  double hand_over = 6;  ///< times the bias' share: there the set has made the closing terms cheap, and stops
  double wary_ratio = 0.75;  ///< assumed where the increments show no regular decay; twice over for a halving
  double trusted_ratio = 0.8;  ///< the slowest that increments vouch for by themselves
  double slowest_ratio = 0.9;  ///< and with theory behind them
  double slowing = 0.15;  ///< of the way to 1 that is added to a ratio, as the fast parts of an error die out

  // Extrapolation
  double untested_error = 0.25;  ///< of a law that there are too few increments to test, over its prediction
  double least_error = 0.04;  ///< of one that passes on three increments, over the last of them and the tail
  double stand_in_inflation = 1.8;  ///< of a coarsened mesh's increment, whose cells are worse than made ones
  double interpolation_scatter = 0.4;  ///< in last increments, of a value between nodes

  // Moves
  double aim = 0.9;        ///< of an allowance, so that one move usually suffices
  double worth_twins = 4;  ///< the variance of the last halving, in squared tolerances
  double lag = 2;          ///< doublings of other directions by which an increment may be behind

  // Statistics
  double pilot_samples = 256;       ///< that place the components
  double aligning_work = 4e6;       ///< of one sample, below which a level is cheap enough for a pilot
  double smoothing_share = 0.05;    ///< of the tolerance, by which the smoothing of a normal law may err
  double samples_in_window = 4;     ///< that each term has near a threshold, or with its load on
  double most_resets = 60;          ///< of the components, which ends a search that cannot settle
  double least_probability = 1e-6;  ///< that is worked to, while no sample has counted
};

/// The sum of a geometric series, after its term of size 1.
inline double sum_after_one(double ratio) {
  return ratio / (1 - ratio);
}

/// Only the ablation changes it.
inline Tuning tuned;

}  // namespace mimc
