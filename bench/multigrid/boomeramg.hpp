// hypre's conjugate gradients with BoomerAMG, on one thread. Building its matrix is not counted.

#pragma once

#include <string>
#include <vector>

#include "support/sparse_rows.hpp"

namespace mimc::bench {

struct MatrixAndLoad {
  SparseRows matrix;  ///< both triangles
  std::vector<double> load;
};

struct HypreTime {
  double seconds;
  int iterations;
  std::string tuning;
};

/// |values - exact| / |exact|
double relative_error(const std::vector<double>& values, const std::vector<double>& exact);

class BoomerAmg {
 public:
  /// Starts MPI, which hypre needs. `plain` has all random factors 1.
  BoomerAmg(const MatrixAndLoad& sample, const MatrixAndLoad& plain);

  /// To a residual of 1e-13.
  [[nodiscard]] const std::vector<double>& exact() const { return exact_; }
  /// The quickest of several tunings, each stopped at the first iteration that is within `error`. If
  /// `is_frozen`, the hierarchy is that of the plain matrix, and its set-up is not counted.
  [[nodiscard]] HypreTime fastest(double error, bool is_frozen) const;

 private:
  const MatrixAndLoad& sample_;
  const MatrixAndLoad& plain_;
  std::vector<double> exact_;
};

}  // namespace mimc::bench
