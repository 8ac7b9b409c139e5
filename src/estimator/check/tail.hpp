// A geometric bound on the increments beyond the last level.

#pragma once

#include <array>
#include <cmath>
#include <span>

#include "estimator/tuning.hpp"

namespace mimc {

/// The mean change from refining one direction by one step, with the others held fixed.
struct LevelIncrement {
  double mean;
  double standard_error;
};

/// What a direction still lacks: the sum of all the increments beyond the last.
struct Tail {
  bool is_extrapolated = false;
  double correction = 0;           ///< the part that is predicted, and added to the estimate
  std::array<double, 2> slopes{};  ///< of that, by the two finest increments
  double size = 0;                 ///< of the rest
  double unresolved = 0;           ///< the part of `size` that no increment has seen
  double ratio = 0;                ///< by which it should fall per step
  double noise = 0;                ///< how much larger sampling error could make it
  double lower = 0;                ///< what more samples could bring it down to
  bool falling = true;             ///< if not, `size` is only a guess
  int sign = 0;                    ///< zero unless the increments clearly and regularly have one

  /// Whether it could add to a bias of this sign.
  [[nodiscard]] bool may_have(int side) const { return sign != -side; }
  /// Whether noise could take it well over `allowance`, or makes up much of that.
  [[nodiscard]] bool could_exceed(double allowance) const {
    return size + noise > std::sqrt(tuned.most_drift) * allowance;
  }
  [[nodiscard]] bool is_mostly_noise(double allowance) const { return size - lower > allowance / 2; }
};

/// Bounds the tail of `increments`, which are given finest first, by a geometric series. See Direction for
/// the rest.
Tail geometric_bound(std::span<const LevelIncrement> increments, double final_ratio = 0,
                     bool is_nested = false);

/// The same at one node of a field. Among many nodes some increments always rise by chance, so a node takes
/// the rate of `whole`: the tail of the field's `largest` increments.
Tail share_of(const Tail& whole, std::span<const LevelIncrement> largest,
              std::span<const LevelIncrement> own);

}  // namespace mimc
