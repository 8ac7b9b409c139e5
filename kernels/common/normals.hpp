// The definition of every random number. Normal 4q + i of a direction comes from word i of
//   Philox4x32-10(counter = (sample, direction, q), key = stream),
// so it depends on nothing but where it belongs. In a Sobol quad the counter holds the replicate
// instead, and the word seeds the scrambling of a Sobol coordinate.

#pragma once

#include "common/portable.hpp"

#define R123_CUDA_DEVICE MIMC_HOST_DEVICE
#include <Random123/philox.h>

#include <cmath>
#include <cstdint>

#include "common/moments.hpp"

namespace mimc {

/// Four consecutive normals of one direction.
struct Quad {
  std::uint32_t direction;
  std::uint32_t number;
};

struct NormalsView {
  std::uint64_t stream;
  const Quad* quads;  ///< quad q fills rows 4q .. 4q + 3
  /// Per quad, the first of its four Sobol dimensions; negative if it is pseudo-random.
  const int* sobol_dimension;
  const std::uint32_t* sobol_table;  ///< dimensions x kSobolBits direction numbers, bit-reversed
  int quad_count;
  int replicate_bits = kReplicateBits;  ///< the low bits of a sample's number that choose its scrambling
};

inline constexpr int kSobolBits = 31;

/// Laine and Karras' permutation, with Burley's multipliers. Each bit is flipped by a hash of the
/// lower ones, so on reversed bits it acts as Owen's scrambling. Adding the seed makes it unbiased.
inline constexpr int kScrambleRounds = 4;
MIMC_HOST_DEVICE constexpr std::uint32_t scramble_factor(int round) {
  constexpr std::uint32_t kFactors[kScrambleRounds] = {0x6c50b47c, 0xb82f1e52, 0xc7afe638, 0x8d22f6e6};
  return kFactors[round];
}

/// With x = 2u - 1 and t = sqrt(2 - log(1 - x^2)) - 3.25, the normal quantile of u is x P(t). P is a
/// Chebyshev interpolant, with a relative error below 1e-8 for every u that 32 bits can give.
/// Its coefficients come highest first.
inline constexpr int kQuantileCoefficients = 20;
MIMC_HOST_DEVICE constexpr double quantile_coefficient(int k) {
  constexpr double kCoefficients[kQuantileCoefficients] = {
      3.0122049121941417e-07, 1.70952497891488e-07,    -4.839223807129272e-06,  -2.9058181443038757e-07,
      3.320093474982839e-05,  -1.8716801327657802e-05, -0.00011028190733719854, 0.00016146105632919777,
      5.675321670911673e-05,  -0.00044824959868593444, 0.0008480636339836137,   -0.0006456489780871811,
      -0.0014372958823342498, 0.0057118678238848005,   -0.00984809392121784,    0.009365747081604713,
      0.0015438020241149587,  -0.03666997910648357,    1.5709466582019591,      3.9019323604262675};
  return kCoefficients[k];
}
inline constexpr double kQuantileOffset = 2;
inline constexpr double kQuantileCentre = 3.25;

/// The normal quantile of (bits + 1/2) / 2^32.
MIMC_HOST_DEVICE inline double normal_from_bits(std::uint32_t bits) {
  const double x = (bits + 0.5) * 0x1p-31 - 1;
  const double t = std::sqrt(kQuantileOffset - std::log((1 - x) * (1 + x))) - kQuantileCentre;
  double p = 0;
  MIMC_UNROLLED
  for (int k = 0; k < kQuantileCoefficients; ++k) p = p * t + quantile_coefficient(k);
  return x * p;
}

MIMC_HOST_DEVICE inline std::uint32_t reverse_bits(std::uint32_t x) {
  x = (x & 0x55555555U) << 1 | (x >> 1 & 0x55555555U);
  x = (x & 0x33333333U) << 2 | (x >> 2 & 0x33333333U);
  x = (x & 0x0f0f0f0fU) << 4 | (x >> 4 & 0x0f0f0f0fU);
  x = (x & 0x00ff00ffU) << 8 | (x >> 8 & 0x00ff00ffU);
  return x << 16 | x >> 16;
}

/// Writes the four normals of quad q for one sample, `stride` apart.
MIMC_HOST_DEVICE inline void draw_quad(const NormalsView& view, int q, std::uint64_t sample, double* out,
                                       std::int64_t stride) {
  const int dimension = view.sobol_dimension[q];
  const std::uint64_t counter = dimension < 0 ? sample : sample & ((1U << view.replicate_bits) - 1);
  const philox4x32_ctr_t place = {{static_cast<std::uint32_t>(counter),
                                   static_cast<std::uint32_t>(counter >> 32), view.quads[q].direction,
                                   view.quads[q].number}};
  const philox4x32_key_t key = {
      {static_cast<std::uint32_t>(view.stream), static_cast<std::uint32_t>(view.stream >> 32)}};
  const philox4x32_ctr_t words = philox4x32(place, key);
  MIMC_UNROLLED
  for (int i = 0; i < 4; ++i) {
    std::uint32_t bits = words.v[i];
    if (dimension >= 0) {
      const std::uint32_t* numbers = view.sobol_table + std::int64_t{dimension + i} * kSobolBits;
      std::uint32_t reversed = 0;
      for (std::uint64_t point = sample >> view.replicate_bits; point != 0; point >>= 1, ++numbers) {
        if ((point & 1) != 0) reversed ^= *numbers;
      }
      bits += reversed;
      MIMC_UNROLLED
      for (int round = 0; round < kScrambleRounds; ++round) bits ^= bits * scramble_factor(round);
      bits = reverse_bits(bits);
    }
    out[i * stride] = normal_from_bits(bits);
  }
}

}  // namespace mimc
