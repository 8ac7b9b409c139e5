// Holds a back end to the reference, for the tests and for `mimc selftest`.

#pragma once

#include "backend/engine.hpp"

namespace mimc {

inline constexpr double kAgreement = 1e-9;
/// Of a solve by multigrid with a direct one, and of the sums that it enters.
inline constexpr double kIterativeAgreement = 1e-6;

/// How far a back end is from the reference in the operations of each stage, given the reference's operands.
/// Each is the largest difference over the largest value; infinite if a value is not finite.
struct Deviations {
  double normals = 0;
  double coefficients = 0;
  double solve = 0;
  double sums = 0;  ///< of the whole batched path

  double allowed = kAgreement;  ///< of the last two

  [[nodiscard]] bool agree() const {
    return std::max(normals, coefficients) <= kAgreement && std::max(solve, sums) <= allowed;
  }
  [[nodiscard]] double worst() const { return std::max({normals, coefficients, solve, sums}); }
};

/// The largest difference, over the largest expected value or `scale` if that is larger.
double deviation(const std::vector<double>& values, const std::vector<double>& expected, double scale = 0);

/// The same for all the moments of some blocks, in the unit of values of size `scale`.
double deviation(const std::vector<BlockSums>& sums, const std::vector<BlockSums>& expected, double scale);

/// Per step of a program with no input: the deviation of that operation alone, on the reference's operands.
std::vector<double> deviations_by_step(const Program& program, Engine& engine, Engine& reference,
                                       int samples);

/// On the steps of the term's last evaluation, and on its sums.
Deviations compare_with_reference(ProgramSource& source, Engine& engine, Engine& reference, const Term& term,
                                  int samples);

}  // namespace mimc
