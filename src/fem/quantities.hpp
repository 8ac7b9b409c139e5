#pragma once

#include "fem/datum.hpp"

namespace mimc {

/// A scalar quantity as  g = constant + sum_i direct_i rise_i + sum_i residual_i (f - K T)_i  over nodes i,
/// with K and f assembled before any temperature is fixed. At a fixed node, (f - K T)_i is the heat
/// that leaves there, so flows defined by it sum exactly to the sources.
struct Functional {
  using Weights = std::vector<std::pair<int, double>>;
  double constant = 0;
  Weights direct;
  Weights residual;
};

/// Whether a point quantity is at a node of the mesh.
bool is_at_node(const QuantitySpec& quantity, const Mesh& mesh);

/// For a point, a mean or a heat flow. See SystemOptions for `point_slack`.
Functional make_functional(const QuantitySpec& quantity, const Domain& domain, const Constraints& constraints,
                           const Datum& datum, double point_slack);

}  // namespace mimc
