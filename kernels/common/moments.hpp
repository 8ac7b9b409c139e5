// The moments of a block of samples, in an order of summation that every back end keeps.

#pragma once

#include <cmath>
#include <cstdint>

#include "common/portable.hpp"

namespace mimc {

/// Sample n belongs to replicate n mod kReplicates. Replicates are independent. A term with half as many
/// has replicate r in the sums r and r + kReplicates / 2.
inline constexpr int kReplicateBits = 4;
inline constexpr int kReplicates = 1 << kReplicateBits;
/// The squares keep only as many as any term has, to save memory on fields.
inline constexpr int kSquareReplicates = kReplicates / 2;

/// All that the estimator learns from a set of samples y. Their number is kept elsewhere.
struct Moments {
  double mean = 0;
  double m2 = 0, m3 = 0, m4 = 0;       ///< sums of powers of y - mean
  double square = 0;                   ///< the mean of the same difference, taken of (g - shift)^2
  double non_finite = -1;              ///< the number of the first sample that is not finite
  double replicate[kReplicates] = {};  ///< sums of y
  double square_replicate[kSquareReplicates] = {};
};

/// The moments of samples first .. first + count - 1, summed in that order on every back end.
MIMC_HOST_DEVICE inline Moments block_moments(const double* y, const double* squares, std::int64_t first,
                                              int count) {
  Moments moments;
  for (int n = 0; n < count; ++n) {
    moments.mean += y[n] - y[0];
    moments.square += squares[n];
    if (!std::isfinite(y[n] + squares[n]) && moments.non_finite < 0)
      moments.non_finite = static_cast<double>(first + n);
  }
  moments.mean = y[0] + moments.mean / count;
  moments.square /= count;
  for (int n = 0; n < count; ++n) {
    const double d = y[n] - moments.mean;
    moments.m2 += d * d;
    moments.m3 += d * d * d;
    moments.m4 += d * d * d * d;
  }
  for (int r = 0; r < kReplicates; ++r) {
    const auto start = static_cast<int>((r + kReplicates - first % kReplicates) % kReplicates);
    for (int n = start; n < count; n += kReplicates) {
      moments.replicate[r] += y[n];
      moments.square_replicate[r % kSquareReplicates] += squares[n];
    }
  }
  return moments;
}

}  // namespace mimc
