#pragma once

// Other people's solvers, on our matrices. Their analysis is reused and their assembly is not timed.
#include <functional>
#include <vector>

#include "backend/engine.hpp"
#include "mimc/error.hpp"

namespace mimc::bench {

enum class HostSolver { eigen, cholmod_simplicial, cholmod_supernodal };

/// Each call factors and solves the system with all random factors 1, on one thread.
std::function<void()> host_solver(HostSolver solver, const System& system);

/// Each call multiplies two size x size matrices with OpenBLAS, on one thread.
std::function<void()> dgemm(int size);

/// Many samples' matrices as one block-diagonal matrix, scaled to a unit diagonal.
struct BlockSystem {
  int unknowns = 0;  ///< of one sample
  SparseRows matrix;
  std::vector<double> load;
};

BlockSystem block_system(const System& system, const Batch& slots);

struct VendorSolution {
  double seconds = 0;  ///< between two events, with the matrices already on the device
  std::vector<double> values;
};

/// Built as a module, like the back end.
struct VendorSolvers {
  /// cuSOLVER's potrfBatched and potrsBatched.
  VendorSolution (*dense_cholesky)(const BlockSystem& system);
  /// Conjugate gradients on cuSPARSE and cuBLAS, to a relative residual of 1e-10.
  VendorSolution (*conjugate_gradients)(const BlockSystem& system);
};

/// |load - matrix values| / |load|
inline double relative_residual(const BlockSystem& system, const std::vector<double>& values) {
  double residual = 0;
  double size = 0;
  for (int row = 0; row < system.matrix.rows(); ++row) {
    double entry = system.load[row];
    for (int k = system.matrix.start[row]; k < system.matrix.start[row + 1]; ++k)
      entry -= system.matrix.value[k] * values[system.matrix.column[k]];
    residual += entry * entry;
    size += system.load[row] * system.load[row];
  }
  return std::sqrt(residual / size);
}

}  // namespace mimc::bench

extern "C" MIMC_API const mimc::bench::VendorSolvers* mimc_vendor_solvers();
