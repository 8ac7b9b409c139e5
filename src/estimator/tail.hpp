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
  double size = 0;
  double ratio = 0;      ///< by which it should fall per level
  double noise = 0;      ///< the size that sampling error alone would give
  bool falling = true;   ///< if not, `size` is only a guess
};

/// Extrapolates `faces`, which are given finest first, as a geometric series.
Tail extrapolate(std::span<const Face> faces);

}  // namespace mimc
