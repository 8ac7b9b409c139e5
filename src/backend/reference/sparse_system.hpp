#pragma once

#include <Eigen/SparseCore>

#include "fem/system.hpp"

namespace mimc::reference {

/// A LinearSystem as an ordinary sparse matrix, in a fill-reducing order, whose pattern is built once.
class SparseSystem {
 public:
  explicit SparseSystem(const LinearSystem& system);

  /// One sample's values.
  struct Values {
    Eigen::SparseMatrix<double> matrix;  ///< the upper triangle of A
    Eigen::MatrixXd border;  ///< (unknowns + 1) x (1 + scalars): the rows of M below A, transposed
  };

  [[nodiscard]] Values make_values() const;
  void assemble(const double* coefficients, Values& values) const;
  [[nodiscard]] const Wiring& wiring() const { return wiring_; }
  /// The outputs, given (u, -1).
  void evaluate(const Values& values, const Eigen::VectorXd& solution, double* components) const;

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
  Wiring wiring_;
};

}  // namespace mimc::reference
