// Assembly: from a space and a problem to a LinearSystem.

#pragma once

#include "fem/space.hpp"
#include "linalg/linear_system.hpp"
#include "linalg/maxima.hpp"

namespace mimc {

/// What a level's LinearSystem stands for. Coefficient 0 is 1. Those after it are exp(Z) of each cell of each
/// random field, in order, and the last ones are products of those with factors of the parameters.
struct SystemLayout {
  Unknowns unknowns;
  std::vector<CoefficientProduct> products;
  /// From a solve's outputs to the components of the quantities, in stages. With none, they are the same.
  std::vector<Maxima> readout;

  void members(auto&& visit) { visit(unknowns, products, readout); }
};

struct AssembledSystem {
  SystemLayout layout;
  LinearSystem matrix;
};

struct SystemOptions {
  /// The domain of a level, for field quantities.
  std::function<const Domain&(int level)> domain_at;
  double point_slack = 1e-6;  ///< see Places
  bool gives_places = false;
};

/// Throws InputError if the problem is not well posed on this mesh.
AssembledSystem assemble(const Space& space, const SystemOptions& options);

}  // namespace mimc
