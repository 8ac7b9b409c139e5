// Importance sampling. A normal is drawn s times too wide, and the sample is weighted by the ratio of the two
// densities, s exp((1 - s^2) z^2 / 2). Rare large values then come often, and count for little each.

#pragma once

#include <cmath>
#include <cstdint>

#include "common/portable.hpp"

namespace mimc {

struct Widening {
  int row;
  double width;  ///< s
};

/// The largest normal that 32 bits give. A widened one beyond it is held there, and has no weight.
inline constexpr double kLargestNormal = 6.3379;

/// Widens one sample's normals, which are `stride` apart, and returns its weight.
MIMC_HOST_DEVICE inline double widen(const Widening* widenings, int count, double* normals,
                                     std::int64_t stride) {
  double factor = 1;
  double exponent = 0;
  for (int k = 0; k < count; ++k) {
    const double z = normals[widenings[k].row * stride];
    const double wide = widenings[k].width * z;
    const bool is_beyond = std::fabs(wide) > kLargestNormal;
    normals[widenings[k].row * stride] = is_beyond ? std::copysign(kLargestNormal, z) : wide;
    factor *= is_beyond ? 0 : widenings[k].width;
    exponent += (z * z - wide * wide) / 2;
  }
  return factor * std::exp(exponent);
}

/// Only the distance from a rough mean is weighted, or an offset would turn the weights' spread into noise.
MIMC_HOST_DEVICE inline double weighted(double y, double weight, double centre) {
  return centre + weight * (y - centre);
}

}  // namespace mimc
