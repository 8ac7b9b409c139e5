// One sample of a LinearSystem with its adjoints: how any output answers to every load and coefficient.

#pragma once

#include "linalg/cholesky.hpp"

namespace mimc {

/// A is symmetric, so an adjoint costs one more substitution.
class AdjointSolver {
 public:
  /// J = of_functionals . g + of_unknowns . u. Either may be empty.
  struct Goal {
    std::vector<double> of_functionals;
    std::vector<double> of_unknowns;
  };

  /// `system` must outlive it.
  AdjointSolver(const LinearSystem& system, int threads);

  [[nodiscard]] const PanelTree& tree() const { return cholesky_.tree(); }

  /// Takes a sample. The factor is kept if only loads have changed.
  void solve(std::vector<double> coefficients);
  [[nodiscard]] const std::vector<double>& solution() const { return solution_; }
  [[nodiscard]] std::vector<double> functionals() const;

  /// z = A^-1 dJ/du, which is dJ/db.
  [[nodiscard]] std::vector<double> adjoint(const Goal& goal) const;
  /// dJ by each coefficient, given the goal's adjoint.
  [[nodiscard]] std::vector<double> gradient(const Goal& goal, std::span<const double> adjoint) const;

 private:
  const LinearSystem& system_;
  Cholesky cholesky_;
  std::vector<LinearSystem::Entry> border_;
  std::vector<bool> is_in_matrix_;  ///< per coefficient
  std::vector<double> coefficients_;
  std::vector<double> solution_;
};

}  // namespace mimc
