// Dual-weighted error indicators, from the difference between two degrees on one mesh.

#pragma once

#include "fem/dual_solution.hpp"

namespace mimc {

/// With e and d what the higher degree adds to the temperature and to a quantity's influence function,
/// Galerkin orthogonality makes the quantity's change  a(e, d):  the lower degree's residual, weighted by d.
/// Each element has its own part of that, so there are no constants to know, and a contrast, a contact or a
/// flat cell is no special case.
struct Indicators {
  /// Per simplex: |e| |d| in its energy norm, which no accident makes small, and what a curved one loses by
  /// its shape.
  std::vector<double> local;
  /// The sum of the parts' sizes, or the quantity's change if that is more.
  double change = 0;
  /// The sum of |e| |d| over the cells, as a part of that of |T| |z|. If it is not small, neither degree has
  /// begun to follow the solution, and their difference says little of its error.
  double unsettled = 0;
  std::vector<double> beyond_nodes{};  ///< per input: what the polynomials add to an extreme
};

/// The solutions on both degrees for one input.
struct SolvedInput {
  std::vector<double> factors;
  double weight;
  DualSolution higher{}, lower{};
};

/// Per quantity, as weighted sums over the inputs. A field quantity goes by the largest |e|.
std::vector<Indicators> error_indicators(const Space& higher, const Space& lower,
                                         std::span<const SolvedInput> inputs);

}  // namespace mimc
