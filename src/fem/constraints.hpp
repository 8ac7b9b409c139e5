// Dirichlet conditions.

#pragma once

#include "fem/elements.hpp"
#include "mesh/topology.hpp"

namespace mimc {

/// Which degrees of freedom have a fixed temperature, and the numbering of the others.
struct Constraints {
  /// Throws InputError if some connected part has neither a fixed temperature nor convection.
  Constraints(const Space& space, const Elements& elements);

  int unknowns = 0;
  std::vector<int> unknown;  ///< per degree of freedom; -1 if fixed
  /// Of the fixed ones. Where boundaries meet: their mean, weighted by the size of their facets there.
  Offsets temperature;
  std::vector<double> fixed_measure;  ///< per degree of freedom: the size of its fixed-temperature facets
};

}  // namespace mimc
