// Element matrices and loads, of cells and of facets.

#pragma once

#include "fem/quadrature.hpp"
#include "fem/stiffness.hpp"

namespace mimc {

/// A temperature, as a sum over Elements::temperature_factors: factors x degrees of freedom.
using Offsets = std::vector<std::vector<double>>;

/// The degrees of freedom of Elements::contact.
inline PerBasisFunction<int> both_sides(const Space& space, int f) {
  PerBasisFunction<int> dofs;
  for (const int dof : space.facet(f)) dofs.push_back(dof);
  for (const int dof : space.across(f)) dofs.push_back(dof);
  return dofs;
}

/// Computes the elements of a space, on one thread. Throws InputError where a coefficient is not physical.
class Elements {
 public:
  explicit Elements(const Space& space);

  /// On a region's simplex: the integrals of grad(u) . K grad(v), with no random field, and of source v.
  [[nodiscard]] ElementTerms cell(int c) const;
  /// The integrals of flux v and, for convection, of h u v and of h (ambient - offset) v. Nothing on other
  /// facets.
  [[nodiscard]] ElementTerms facet(int f, const Offsets& offsets = {},
                                   bool interpolate_ambient = false) const;
  /// On a contact: the integrals of h [u] [v], for the facet's degrees of freedom and then those across. For
  /// degree 1 they are lumped, which keeps the second order.
  [[nodiscard]] ElementTerms contact(int f) const;
  /// With typical parameters.
  [[nodiscard]] Element typical(const ElementTerms& terms, std::size_t size) const;
  /// The mean of K over a simplex, likewise; zero if it is in no region.
  [[nodiscard]] Tensor typical_tensor(int s) const;
  /// Its largest diagonal entry.
  [[nodiscard]] double typical_conductivity(int c) const;
  /// The mean coefficient of convection or of a contact on a facet, likewise.
  [[nodiscard]] double typical_coefficient(int f) const;
  /// Per simplex, if it had this degree.
  [[nodiscard]] std::vector<Relaxation> relaxations_for(int degree) const;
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
  /// A total is spread over these simplices, in proportion to any `thickness`.
  [[nodiscard]] Terms terms_of(const Separable& value, bool is_total = false,
                               std::span<const int> simplices = {},
                               const std::optional<Separable>& thickness = {}) const;
  /// On the true shape of a simplex, with weights that include the way round any axis.
  template <class Add>
  void for_each_point(const Quadrature& rule, int s, const Add& add) const;
  void add_conduction(int s, ElementTerms& terms) const;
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
  std::vector<Relaxation> relaxations_;  ///< per simplex; empty for degree 1
};

}  // namespace mimc
