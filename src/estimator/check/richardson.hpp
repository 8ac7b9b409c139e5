// Richardson extrapolation of a direction's increments, with an estimate of its own error.

#pragma once

#include <functional>
#include <optional>

#include "estimator/check/tail.hpp"

namespace mimc {

/// What is known of a direction's increments, besides their values.
struct Expectation {
  /// The increments are halvings, from the same samples. Two of those may confirm a law; of others it takes
  /// three.
  bool shares_samples = false;
  /// How many of the increments come from refining; the next is from a cheap stand-in.
  int refined = 3;
  bool is_interpolated = false;  ///< see QuantityLayout

  /// See Family::unresolved: at the finest level, then one step lower for each increment. Zeros if not known.
  std::array<double, 4> unresolved{};
  bool follows_unresolved = false;  ///< its other errors are estimated apart
};

/// The tail as a correction and its error, if the increments fall regularly enough to predict it.
///
/// Several laws each predict the limit. A law's error shows in how its prediction has moved since the level
/// before. The correction is their mean, weighted by inverse squared errors. Its error is that of the best
/// law, and their spread. The increments' noise is left to the caller, by Tail::slopes. If it could
/// explain an increment, the result is not `is_extrapolated`, and only shows what more samples might give.
std::optional<Tail> extrapolate(std::span<const LevelIncrement> increments, const Expectation& expected);

/// The same for a function of a quantity, such as a step, whose own increments are too noisy to show a law.
/// They stay in proportion to the quantity's, which are the `guides` and have the tail `guide`, times the
/// function's `response` to a quantity that is so far below its value at the corner.
std::optional<Tail> extrapolate_in_proportion(std::span<const LevelIncrement> increments,
                                              std::span<const LevelIncrement> guides, const Tail& guide,
                                              const std::function<double(double)>& response);

}  // namespace mimc
