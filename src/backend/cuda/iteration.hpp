// Multigrid on the device.

#pragma once

#include "backend/cuda/elimination.hpp"
#include "backend/cuda/graph.hpp"

namespace mimc::cuda {

/// The systems of one solver, for multigrid.
struct IterativeSystems {
  /// The rows of scratch that each column takes, besides its coefficients.
  static std::size_t rows(LinearSolver& solver);

  IterativeSystems(const DeviceSolver& on, const double* given_coefficients, int count, Region& scratch);

  const DeviceSolver* resident;
  int columns;
  const double* coefficients;
  double* workspace;
  double* coarsest_workspace;
  double* exchange;  ///< for the sums that go to the host, and the factors that come back
  double* outputs;
};

/// Runs conjugate gradients, whose scalars the host works out, so it waits three times in each iteration. The
/// host solves directly whatever does not converge.
void iterate(Bus& bus, Graph& cycle, const IterativeSystems& systems, int multiprocessors);

}  // namespace mimc::cuda
