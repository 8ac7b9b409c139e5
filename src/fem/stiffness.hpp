// The integrals of grad(u) . K grad(v) over one simplex, with no locking in flat ones.

#pragma once

#include "fem/conductivity.hpp"
#include "fem/element.hpp"
#include "fem/space.hpp"

namespace mimc {

/// A thin layer whose two faces are meshed apart is filled with flat cells. Their stiffness across it forces
/// the two faces' temperatures to agree at every point, which polynomials on different meshes can only do by
/// being nearly one polynomial. So the layer would conduct far too well along itself: it locks.
///
/// The remedy is an assumed gradient, as in the B-bar method. With n across the cell, the derivative along n
/// keeps its mean over the cell, and only `kept` of what it varies by:
///
///     grad~ u = grad u - (1 - kept) n (du/dn - mean du/dn).
///
/// A uniform flux across the layer is still exact, and `kept` reaches 1 as the cells get narrower.
struct Relaxation {
  int corner = 0;  ///< whose coordinate has the steepest gradient, which is along n
  double kept = 1;
};

/// Per simplex. `conductivity` is typical, and zero where a simplex does not conduct. `film` is a facet's
/// typical coefficient of convection.
std::vector<Relaxation> relaxations(const Mesh& mesh, int degree,
                                    const std::function<Tensor(int simplex)>& conductivity,
                                    const std::function<double(int facet)>& film);

/// For a straight simplex and a constant K. `measure` includes the way round any axis.
void add_stiffness(const Lagrange& basis, const std::array<Point, 4>& gradients, double measure,
                   const Tensor& k, const Relaxation& relaxation, Element& element);

/// For any simplex, from its Gauss points.
class StiffnessIntegral {
 public:
  StiffnessIntegral(const Lagrange& basis, const Relaxation& relaxation)
      : basis_(basis), relaxation_(relaxation) {}

  /// `k` has a tensor for each term.
  void add_point(const Barycentric& at, const std::array<Point, 4>& gradients, double weight,
                 std::span<const Tensor> k);
  void add_to(std::span<Element> terms) const;

 private:
  struct Sample {
    double weight;
    Point across;
    PerBasisFunction<Point> gradients;
  };

  const Lagrange& basis_;
  Relaxation relaxation_;
  std::vector<Sample> samples_;
  std::vector<Tensor> tensors_;  ///< samples x terms
};

}  // namespace mimc
