// Scalar quantities, as linear functionals.

#pragma once

#include <map>

#include "fem/places.hpp"
#include "fem/reference_temperature.hpp"

namespace mimc {

/// A scalar quantity as  g = constant + sum_i direct_i rise_i + sum_i residual_i (f - K T)_i  over degrees of
/// freedom i, with K and f assembled before any temperature is fixed. At a fixed one, (f - K T)_i is the heat
/// that leaves there, so flows defined by it sum exactly to the sources.
struct Functional {
  struct Weight {
    int dof;
    double value;
    Factors factors{};
  };

  std::map<Factors, double> constant;
  std::vector<Weight> direct;
  std::vector<Weight> residual;
  std::optional<int> region;  ///< whose elements alone are in K and f
};

/// Whether a point quantity is at a node of the mesh.
bool is_at_node(const QuantitySpec& quantity, const Mesh& mesh);

/// A simplex, or the far side of one that is on a contact.
struct Side {
  int simplex;
  bool is_far = false;

  [[nodiscard]] std::span<const int> nodes(const Domain& domain) const {
    return is_far ? domain.cut->across(simplex - domain.mesh.cell_count()) : domain.mesh.simplex(simplex);
  }
  [[nodiscard]] std::span<const int> dofs(const Space& space) const {
    return is_far ? space.across(simplex - space.domain().mesh.cell_count()) : space.simplex(simplex);
  }
};

/// The cells or the facets that a mean, a maximum or a minimum is over. A contact has both its sides.
std::vector<Side> simplices_of(const QuantitySpec& quantity, const Domain& domain);

/// For a point, a mean or a heat flow.
Functional make_functional(const QuantitySpec& quantity, const Space& space, const Elements& elements,
                           const Constraints& constraints, const ReferenceTemperature& reference,
                           const Places& places);

}  // namespace mimc
