#pragma once

#include "backend/engine.hpp"

namespace mimc {

inline constexpr double kAgreement = 1e-9;
/// Of a solve by multigrid with a direct one, and of the sums that it enters.
inline constexpr double kIterativeAgreement = 1e-6;

/// How far a back end is from the reference at each stage, given the reference's input to that stage.
/// Each is the largest difference over the largest value; infinite if a value is not finite.
struct Deviations {
  double normals = 0;
  double conductivity = 0;
  double solve = 0;
  double sums = 0;  ///< of the whole batched path

  double allowed = kAgreement;  ///< of the last two

  [[nodiscard]] bool agree() const {
    return std::max(normals, conductivity) <= kAgreement && std::max(solve, sums) <= allowed;
  }
  [[nodiscard]] double worst() const { return std::max({normals, conductivity, solve, sums}); }
};

/// The largest difference, over the largest expected value or `scale` if that is larger.
double deviation(const std::vector<double>& values, const std::vector<double>& expected, double scale = 0);

/// The same for all the moments of some blocks, in the unit of values of size `scale`.
double deviation(const std::vector<BlockSums>& sums, const std::vector<BlockSums>& expected, double scale);

Deviations compare_with_reference(Discretisation& problem, Engine& engine, Engine& reference,
                                  const Term& term, int samples);

}  // namespace mimc
