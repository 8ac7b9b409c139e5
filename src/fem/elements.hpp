#pragma once

#include <array>
#include <span>

#include "fem/domain.hpp"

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

  /// The integrals of grad(u) . K grad(v), with K at the centroid and no random factor, and of source v.
  [[nodiscard]] Element cell(int c) const;
  /// For flux q, the integral of q v. For convection, those of h u v and of h ambient v.
  /// Zero on other facets.
  [[nodiscard]] Element facet(int f) const;
  [[nodiscard]] double fixed_temperature(int boundary, const Point& at) const {
    return boundaries_[boundary].value(at);
  }

 private:
  struct Material {
    std::vector<Expression::Evaluator> conductivity;  ///< one, or dimension^2
    Expression::Evaluator source;
  };
  struct Condition {
    Expression::Evaluator value;
    Expression::Evaluator coefficient;
  };

  [[nodiscard]] std::array<Point, 3> conductivity(int region, const Point& at) const;

  const Domain& domain_;
  std::vector<Material> regions_;
  std::vector<Condition> boundaries_;
};

}  // namespace mimc
