// Element matrices and loads, of cells and of facets.

#pragma once

#include <array>
#include <boost/container/small_vector.hpp>
#include <span>

#include "fem/conductivity.hpp"
#include "fem/quadrature.hpp"
#include "fem/space.hpp"

namespace mimc {

/// The numbers of two factors of the parameters, in increasing order, for their product.
using Factors = std::array<int, 2>;

inline Factors product_of(int one, int other = 0) {
  return {std::min(one, other), std::max(one, other)};
}

/// A P1 matrix and load, both of which are multiplied by `factors`.
struct Element {
  Factors factors{};
  std::array<std::array<double, 4>, 4> matrix{};
  std::array<double, 4> load{};
};

/// The summands of one cell or facet. With no random parameter there is at most one.
using ElementTerms = boost::container::small_vector<Element, 1>;

/// A temperature, as a sum over Elements::temperature_factors: factors x degrees of freedom.
using Offsets = std::vector<std::vector<double>>;

/// Computes the elements of a space, on one thread. Throws InputError where a coefficient is not physical.
class Elements {
 public:
  explicit Elements(const Space& space);

  /// The integrals of grad(u) . K grad(v), with no random field, and of source v.
  [[nodiscard]] ElementTerms cell(int c) const;
  /// The integrals of flux v and, for convection, of h u v and of h (ambient - offset) v. Nothing on other
  /// facets.
  [[nodiscard]] ElementTerms facet(int f, const Offsets& offsets = {},
                                   bool interpolate_ambient = false) const;
  /// On a contact: the matrix that joins value i of the facet to the one across. Lumping it keeps the second
  /// order.
  [[nodiscard]] ElementTerms contact(int f, int i) const;
  /// With typical parameters.
  [[nodiscard]] Element typical(const ElementTerms& terms) const;
  /// The largest diagonal entry of the mean of K over a cell, likewise.
  [[nodiscard]] double typical_conductivity(int c) const;
  /// Whether a facet holds the temperature near some value, whatever the parameters are.
  [[nodiscard]] bool anchors(int f) const;

  /// The factors that fixed and ambient temperatures have. The first is 0.
  [[nodiscard]] const std::vector<int>& temperature_factors() const { return temperature_factors_; }
  /// What multiplies the t-th of those in a boundary's temperature.
  [[nodiscard]] double temperature(int boundary, std::size_t t, int dof) const {
    return boundaries_[boundary].temperature[t](domain_.mesh.frame.to_space(space_.place(dof)));
  }

 private:
  using Terms = std::vector<std::pair<int, Expression::Evaluator>>;  ///< factors and their shapes

  struct Material {
    mutable Conductivity conductivity;
    bool is_flat;
    std::vector<Tensor> uniform;  ///< its terms, if they are
    Terms source;
  };
  struct Condition {
    std::vector<Expression::Evaluator> temperature;
    Terms coefficient, flux;
    bool may_vanish = false;  ///< its coefficient
  };

  void add_region(int region);
  void add_boundary(int boundary);
  /// A total is spread over these simplices.
  [[nodiscard]] Terms terms_of(const Separable& value, bool is_total = false, std::span<const int> items = {},
                               int dimension = 0) const;
  /// Per term. They last until the next call.
  [[nodiscard]] std::span<const Tensor> mean_conductivity(int c) const;
  /// Each term of a coefficient at a point, after a check of their sum.
  [[nodiscard]] boost::container::small_vector<double, 2> coefficient_at(int boundary, const Point& at) const;

  const Space& space_;
  const Domain& domain_;
  std::vector<double> typical_;  ///< factors
  std::vector<int> temperature_factors_ = {0};
  std::vector<Material> regions_;
  std::vector<Condition> boundaries_;
  mutable std::vector<Tensor> mean_;
  Quadrature for_conductivity_, for_sources_, for_facets_;
};

}  // namespace mimc
