#pragma once

#include <array>
#include <span>

#include "fem/domain.hpp"
#include "fem/quadrature.hpp"

namespace mimc {

/// The P1 matrix and load of one cell or facet.
struct Element {
  std::span<const int> nodes;
  std::array<std::array<double, 4>, 4> matrix{};
  std::array<double, 4> load{};
};

/// Computes the elements of a domain. Throws InputError where a coefficient is not physical.
class Elements {
 public:
  explicit Elements(const Domain& domain);

  /// The integrals of grad(u) . K grad(v), with no random factor, and of source v.
  [[nodiscard]] Element cell(int c) const;
  /// For flux q, the integral of q v. For convection, those of h u v and of h (ambient - offset) v, with an
  /// `offset` per node if one is given. Zero on other facets.
  [[nodiscard]] Element facet(int f, std::span<const double> offset = {},
                              bool interpolate_ambient = false) const;
  /// The temperature, the flux or the ambient temperature of a boundary.
  [[nodiscard]] double boundary_value(int boundary, int node) const {
    return boundaries_[boundary].value(domain_.mesh.frame.to_space(domain_.mesh.nodes[node]));
  }
  /// The mean of K over a cell, in the mesh's axes.
  [[nodiscard]] std::array<Point, 3> conductivity(int c) const;

 private:
  using Tensor = std::array<Point, 3>;
  struct Material {
    std::vector<Expression::Evaluator> conductivity;  ///< one, or a square of them
    Expression::Evaluator source;
    std::optional<Tensor> constant;  ///< its conductivity, if that is
  };
  struct Condition {
    Expression::Evaluator value;
    Expression::Evaluator coefficient;
  };

  void add_region(int region);
  [[nodiscard]] Tensor conductivity_at(int region, const Point& at) const;

  const Domain& domain_;
  std::vector<Material> regions_;
  std::vector<Condition> boundaries_;
  Quadrature for_conductivity_, for_sources_, for_facets_;
};

}  // namespace mimc
