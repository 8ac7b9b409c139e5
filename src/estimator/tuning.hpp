// The constants that several parts of the estimator share.

#pragma once

#include <cstdint>
#include <numbers>

/// The estimator's constants. After changing one, run the calibration in bench/.
namespace mimc::tuning {

inline constexpr double kDefaultRelativeTolerance = 1e-3;
inline constexpr int kWarmUpSamples = 32;  ///< of the first indices, which have no prior
inline constexpr int kLeastSamples = 8;    ///< of later ones; fewer would only idle vector lanes
inline constexpr std::int64_t kMostSamples = std::int64_t{1} << 34;
inline constexpr double kContinuation = 1.5;  ///< between successive tolerances

/// The weights of the prior on an index's mean and variance, in samples.
inline constexpr double kPriorMeanWeight = 0.1;
inline constexpr double kPriorVarianceWeight = 1;

/// The most of the tolerance that the bias may take.
inline constexpr double kBiasShare = 1 / std::numbers::sqrt2;
/// The checked stop aims at this part of the variance's budget, since variances are estimates too.
inline constexpr double kVarianceSafety = 0.5;
/// And it gives each term up to this part of the mean work per term, whatever its variance. A skewed
/// term whose first samples are calm would else get no more, which biases the sum.
inline constexpr double kLeastEffort = 0.5;
inline constexpr int kEnoughSamples = 1024;       ///< for that effect to be gone
inline constexpr double kNegligibleError = 0.01;  ///< of the tolerance: a term with less needs no more
/// Under the checked stop the index set only has to make the closing terms cheap, so it stops growing
/// when its own estimate of the bias is within this many times the bias' share.
inline constexpr double kHandOver = 6;

/// A mean that cannot be told from zero is given up on at this part of the quantity's spread.
inline constexpr double kZeroResolution = 0.01;

}  // namespace mimc::tuning
