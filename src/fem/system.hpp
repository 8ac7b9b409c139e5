// Assembly: from a space and a problem to a LinearSystem.

#pragma once

#include "fem/quantities.hpp"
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

  /// Of a system with `count` of them, for every field at zero and these factors.
  [[nodiscard]] std::vector<double> coefficients(std::span<const double> factors, int count) const;

  void members(auto&& visit) { visit(unknowns, products, readout); }
};

struct AssembledSystem {
  SystemLayout layout;
  LinearSystem matrix;
  // To read a solution on the space.
  Offsets offsets;
  std::vector<int> offset_factors;
  std::vector<Functional> functionals;
};

struct SystemOptions {
  /// The domain at whose nodes a field quantity is given.
  std::function<const Domain&(const QuantitySpec&)> domain_of;
  double point_slack = 1e-6;  ///< see Places
  bool gives_places = false;
  bool reads_out = true;  ///< if not, there are only the functionals
};

/// Throws InputError if the problem is not well posed on this mesh.
AssembledSystem assemble(const Space& space, const SystemOptions& options);

}  // namespace mimc
