// NVIDIA's libraries, on our matrices. Times are between two events, with the operands already on the device.
// Their analysis and their assembly are not counted.

#pragma once

#include "backend/engine.hpp"

namespace mimc::bench {

/// Many samples' matrices as one block-diagonal matrix, scaled to a unit diagonal.
struct BlockSystem {
  int unknowns = 0;  ///< of one sample
  SparseRows matrix;
  std::vector<double> load;
};

BlockSystem block_system(const LinearSystem& system, const Batch& coefficients);

/// |load - matrix values| / |load|
double relative_residual(const BlockSystem& system, const std::vector<double>& values);

struct Timed {
  double seconds = 0;
  std::vector<double> values;
};

/// cuSOLVER's potrfBatched and potrsBatched.
Timed dense_cholesky(const BlockSystem& system);
/// Conjugate gradients on cuSPARSE and cuBLAS, to a relative residual of 1e-10.
Timed conjugate_gradients(const BlockSystem& system);
/// cuDSS's uniform batch. It is built only where cuDSS is installed.
Timed sparse_cholesky(const BlockSystem& system);

/// matrix x `in`, by cuSPARSE's SpMM and by our kernel. The samples must be from 8 to 65,535, and even.
Timed product_by_cusparse(const SparseRows& matrix, const Batch& in);
Timed product_by_mimc(const SparseRows& matrix, const Batch& in);

}  // namespace mimc::bench
