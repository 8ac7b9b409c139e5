// A finite-element space: which degrees of freedom each cell and facet has, and what they mean.

#pragma once

#include "fem/domain.hpp"
#include "fem/lagrange.hpp"
#include "mesh/curved_map.hpp"
#include "mesh/locator.hpp"

namespace mimc {

/// The numbers of the degrees of freedom, in the order of each element's basis functions.
struct DofMap {
  int degree = 1;
  std::vector<int> cells;     ///< cells x basis functions
  std::vector<int> facets;    ///< facets x basis functions
  std::vector<int> across;    ///< the same on the far side of a contact, or -1; empty if there is no contact
  std::vector<int> of_nodes;  ///< the one that is the value at each node of the mesh
  std::vector<Point> places;  ///< per degree of freedom: where it is the value
};

/// Where a mesh's simplices truly lie. With no map, they are straight.
struct TrueShape {
  const CurvedMap* map = nullptr;
  std::span<const BasePoint> origins{};  ///< per node of the mesh before it is cut
};

/// One for each Lagrange node, on each side of a contact. A mesh's node keeps its number.
DofMap lagrange_dofs(const Domain& domain, int degree, const TrueShape& shape = {});

/// Continuous, isoparametric Lagrange elements on a domain. See Mesh for the numbers of simplices.
class Space {
 public:
  struct BasisValue {
    int dof;
    double value;
  };
  using BasisValues = PerBasisFunction<BasisValue>;

  /// An element's map from barycentric coordinates, at one point.
  struct Tangent {
    Point at;
    std::array<Point, 4> gradients;  ///< of the coordinates
    double measure;                  ///< that the element would have if it were all like this
  };

  Space(const Domain& domain, DofMap dofs);
  explicit Space(const Domain& domain, int degree = 1, const TrueShape& shape = {})
      : Space(domain, lagrange_dofs(domain, degree, shape)) {}

  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] int degree() const { return dofs_.degree; }
  [[nodiscard]] int size() const { return static_cast<int>(dofs_.places.size()); }
  [[nodiscard]] const Lagrange& basis(int simplex) const { return simplex < cells_ ? on_cells_ : on_facets_; }

  [[nodiscard]] std::span<const int> cell(std::size_t c) const {
    return std::span(dofs_.cells).subspan(c * on_cells_.size(), on_cells_.size());
  }
  [[nodiscard]] std::span<const int> facet(std::size_t f) const {
    return std::span(dofs_.facets).subspan(f * on_facets_.size(), on_facets_.size());
  }
  [[nodiscard]] std::span<const int> simplex(int s) const { return s < cells_ ? cell(s) : facet(s - cells_); }
  /// Those that face a facet's own across a contact. Empty on other facets.
  [[nodiscard]] std::span<const int> across(std::size_t f) const {
    if (dofs_.across.empty() || dofs_.across[f * on_facets_.size()] < 0) return {};
    return std::span(dofs_.across).subspan(f * on_facets_.size(), on_facets_.size());
  }
  [[nodiscard]] int at_node(int node) const { return dofs_.of_nodes[node]; }
  [[nodiscard]] const Point& place(int dof) const { return dofs_.places[dof]; }

  [[nodiscard]] bool is_curved(int simplex) const { return !is_curved_.empty() && is_curved_[simplex]; }
  [[nodiscard]] Tangent tangent(int simplex, const Barycentric& at) const;
  /// The least Jacobian at any cell's Gauss points, over that of the straight cell.
  [[nodiscard]] double least_jacobian() const;
  /// As Domain::weight: the integral of each basis function over a simplex, times the number of its corners.
  /// It has the
  /// way round any axis if `turns`, and any `density`.
  [[nodiscard]] PerBasisFunction<double> weights(int simplex, bool turns = true,
                                                 const Expression::Evaluator& density = nullptr) const;
  /// The integral of 1, likewise.
  [[nodiscard]] double measure(int simplex, bool turns = true,
                               const Expression::Evaluator& density = nullptr) const;
  /// The basis functions of a simplex, at a point that was located in the straight one.
  [[nodiscard]] BasisValues basis_at(const Locator::Place& place) const;

 private:
  /// x, and then its derivative along each edge from corner 0.
  [[nodiscard]] std::array<Point, 4> map(int simplex, const Barycentric& at) const;

  const Domain& domain_;
  DofMap dofs_;
  int cells_;
  const Lagrange& on_cells_;
  const Lagrange& on_facets_;
  std::vector<bool> is_curved_;  ///< per simplex; empty for degree 1
};

/// The degrees of freedom that a system solves for. See ReferenceTemperature.
struct Unknowns {
  std::vector<int> of_dof;  ///< -1 if its temperature is fixed
  std::vector<int> parent;  ///< per unknown: the one that it is measured from, or -1

  void members(auto&& visit) { visit(of_dof, parent); }
};

}  // namespace mimc
