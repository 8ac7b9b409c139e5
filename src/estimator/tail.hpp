#pragma once

#include <span>

namespace mimc {

/// The mean change from refining one direction by one level, with the others held fixed.
struct Face {
  double mean;
  double standard_error;
};

/// What a direction still lacks: the sum of all the faces beyond the last.
struct Tail {
  double correction = 0;     ///< the part that is predicted, and added to the estimate
  double amplification = 1;  ///< by which that multiplies any error in the finest face
  double size = 0;           ///< of the rest
  double ratio = 0;          ///< by which it should fall per level
  double noise = 0;          ///< how much larger sampling error could make it
  bool falling = true;       ///< if not, `size` is only a guess
  int sign = 0;              ///< zero unless the faces clearly and regularly have one

  /// Whether it could add to a bias of this sign.
  [[nodiscard]] bool may_have(int side) const { return sign != -side; }
};

/// Extrapolates `faces`, which are given finest first, as a geometric series. See Direction for the rest.
Tail extrapolate(std::span<const Face> faces, double final_ratio = 0, bool halves = false);

}  // namespace mimc
