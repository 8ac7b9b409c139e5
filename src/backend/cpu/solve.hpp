// The solve of a LinearSystem in vector lanes, by elimination or by multigrid.

#pragma once

#include <array>

#include "cpu/kernels.hpp"
#include "linalg/linear_solver.hpp"
#include "linalg/multigrid/iteration.hpp"
#include "support/scratch.hpp"

namespace mimc::cpu {

/// Solves for one vector of samples, in scratch of its own. Arrays are rows x lanes.
class LaneSolver {
 public:
  explicit LaneSolver(const Kernels& kernels) : kernels_(kernels) {}

  /// By the solver's method. Samples on which multigrid fails are solved directly. Its bits do not depend on
  /// `threads`, which only multigrid uses.
  void solve(LinearSolver& solver, const double* coefficients, double* outputs, int threads = 1);
  void eliminate(const Plan& plan, const double* coefficients, double* outputs);
  /// It writes outputs even for the samples that failed.
  Iterated iterate(const Multigrid& multigrid, const double* coefficients, double* outputs,
                   int most_iterations, int threads = 1);

  /// Free between solves.
  std::array<Scratch, 2>& scratch() { return scratch_; }

 private:
  const Kernels& kernels_;
  std::array<Scratch, 2> scratch_;
};

/// The iterations that multigrid takes on one sample, or 0 if more than `most`.
int count_iterations(const Multigrid& multigrid, std::span<const double> coefficients, int most);

/// out = matrix in, by rows on `threads`.
void multiply_sparse(const Kernels& kernels, const SparseRows& matrix, const double* in, double* out,
                     int threads);

}  // namespace mimc::cpu
