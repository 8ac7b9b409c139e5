// A finite-element space: which degrees of freedom each cell and facet has, and what they mean.

#pragma once

#include <boost/container/small_vector.hpp>

#include "fem/domain.hpp"
#include "mesh/locator.hpp"

namespace mimc {

/// The numbers of the degrees of freedom, in the order of each element's basis functions.
struct DofMap {
  int per_cell = 0;
  int per_facet = 0;
  std::vector<int> cells;     ///< cells x per_cell
  std::vector<int> facets;    ///< facets x per_facet
  std::vector<int> across;    ///< the same on the far side of a contact, or -1; empty if there is no contact
  std::vector<int> of_nodes;  ///< the one that is the value at each node of the mesh
  std::vector<Point> places;  ///< per degree of freedom: where it is the value
};

/// One for each node, on each side of a contact.
DofMap linear_dofs(const Domain& domain);

/// Continuous Lagrange elements on a domain.
class Space {
 public:
  struct BasisValue {
    int dof;
    double value;
  };
  using BasisValues = boost::container::small_vector<BasisValue, 4>;

  Space(const Domain& domain, DofMap dofs);
  explicit Space(const Domain& domain) : Space(domain, linear_dofs(domain)) {}

  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] int size() const { return static_cast<int>(dofs_.places.size()); }
  [[nodiscard]] std::span<const int> cell(std::size_t c) const {
    return std::span(dofs_.cells).subspan(c * dofs_.per_cell, dofs_.per_cell);
  }
  [[nodiscard]] std::span<const int> facet(std::size_t f) const {
    return std::span(dofs_.facets).subspan(f * dofs_.per_facet, dofs_.per_facet);
  }
  /// Those that face a facet's own across a contact. Empty on other facets.
  [[nodiscard]] std::span<const int> across(std::size_t f) const {
    if (dofs_.across.empty() || dofs_.across[f * dofs_.per_facet] < 0) return {};
    return std::span(dofs_.across).subspan(f * dofs_.per_facet, dofs_.per_facet);
  }
  [[nodiscard]] int at_node(int node) const { return dofs_.of_nodes[node]; }
  [[nodiscard]] const Point& place(int dof) const { return dofs_.places[dof]; }
  /// The basis functions of a cell, at a point that was located in it.
  [[nodiscard]] BasisValues basis_at(const Locator::Place& place) const;

 private:
  const Domain& domain_;
  DofMap dofs_;
};

/// The degrees of freedom that a system solves for. See ReferenceTemperature.
struct Unknowns {
  std::vector<int> of_dof;  ///< -1 if its temperature is fixed
  std::vector<int> parent;  ///< per unknown: the one that it is measured from, or -1

  void members(auto&& visit) { visit(of_dof, parent); }
};

}  // namespace mimc
