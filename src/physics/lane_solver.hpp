#pragma once

#include <array>

#include "cpu/kernels.hpp"
#include "linalg/multigrid/iteration.hpp"
#include "physics/level_solver.hpp"
#include "support/scratch.hpp"

namespace mimc {

/// Solves for one vector of samples, in scratch of its own. Arrays are rows x lanes.
class LaneSolver {
 public:
  explicit LaneSolver(const cpu::Kernels& kernels) : kernels_(kernels) {}

  /// By the level's method. Samples on which multigrid fails are solved directly. Its bits do not depend on
  /// `threads`, which only multigrid uses.
  void solve(LevelSolver& level, const double* coefficients, double* components, int threads = 1);

  // These two give the outputs, before any readout.
  void eliminate(const Plan& plan, const double* coefficients, double* components);
  /// It writes components even for the samples that failed.
  Iterated iterate(const Multigrid& multigrid, const double* coefficients, double* components,
                   int most_iterations, int threads = 1);

  /// Free between solves.
  std::array<Scratch, 2>& scratch() { return scratch_; }

 private:
  void find_outputs(LevelSolver& level, const double* coefficients, double* components, int threads);

  const cpu::Kernels& kernels_;
  std::array<Scratch, 2> scratch_;
  HostReadout readout_;
};

/// out = matrix in, by rows on `threads`.
void multiply_sparse(const cpu::Kernels& kernels, const SparseRows& matrix, const double* in, double* out,
                     int threads);

}  // namespace mimc
