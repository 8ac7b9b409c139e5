#pragma once

#include "fem/elements.hpp"
#include "mesh/topology.hpp"

namespace mimc {

/// Which nodes have a fixed temperature, and the numbering of the others.
struct Constraints {
  /// Throws InputError if some connected part has neither a fixed temperature nor convection.
  Constraints(const Domain& domain, const Elements& elements);

  int unknowns = 0;
  std::vector<int> unknown;  ///< per node; -1 if fixed
  /// Of the fixed nodes. Where boundaries meet: their mean, weighted by the size of their facets there.
  Offsets temperature;
  std::vector<double> fixed_measure;  ///< per node: the size of its fixed-temperature facets
};

}  // namespace mimc
