// Gauss rules on simplices.

#pragma once

#include "mesh/mesh.hpp"

namespace mimc {

struct RulePoint {
  Barycentric place;
  double share;  ///< of the simplex
};

/// The conical product of Gauss-Jacobi rules with `points` each, up to 4. It is exact to degree 2 points - 1.
const std::vector<RulePoint>& gauss_rule(int dimension, int points);

}  // namespace mimc
