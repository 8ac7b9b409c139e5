// The solve of a LinearSystem by Eigen's sparse Cholesky factorisation, one sample at a time.

#pragma once

#include <Eigen/SparseCholesky>

#include "linalg/linear_system.hpp"

namespace mimc::reference {

/// A LinearSystem as an ordinary sparse matrix, in a fill-reducing order, whose pattern is built once.
class SparseSystem {
 public:
  explicit SparseSystem(const LinearSystem& system);

  /// One sample's values.
  struct Values {
    Eigen::SparseMatrix<double> matrix;  ///< the upper triangle of A
    Eigen::MatrixXd border;  ///< (unknowns + 1) x (1 + functionals): the rows of M below A, transposed
  };

  [[nodiscard]] Values make_values() const;
  void assemble(const double* coefficients, Values& values) const;
  /// The outputs, given (u, -1).
  void evaluate(const Values& values, const Eigen::VectorXd& solution, double* outputs) const;

 private:
  struct Entry {
    int position;
    int coefficient;
    double weight;
  };

  int functionals_;
  Eigen::SparseMatrix<double> pattern_;
  std::vector<Entry> in_matrix_;
  std::vector<Entry> in_border_;
  SparseRows extraction_;
};

/// One thread's factor of a SparseSystem. The pattern is analysed once.
class SparseFactor {
 public:
  explicit SparseFactor(const SparseSystem& system);

  /// The outputs are not finite if the matrix is singular.
  void solve(const double* coefficients, double* outputs);

 private:
  const SparseSystem& system_;
  SparseSystem::Values values_;
  Eigen::VectorXd solution_;  ///< (u, -1)
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>, Eigen::Upper, Eigen::NaturalOrdering<int>> cholesky_;
};

}  // namespace mimc::reference
