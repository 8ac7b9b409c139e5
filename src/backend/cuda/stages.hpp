#pragma once

#include "backend/cuda/resident.hpp"
#include "backend/engine.hpp"

namespace mimc::cuda {

/// One stream, and the stages of sampling as asynchronous calls on it. Pointers are to device memory,
/// and arrays are rows x columns. The caller provides scratch, sized by the functions below.
class Stages {
 public:
  explicit Stages(Resident& resident);

  [[nodiscard]] cudaStream_t stream() const { return stream_; }

  /// Rows of scratch for compose.
  static std::int64_t compose_rows(const Recipe::Pass& pass);
  /// Writes the pass's segments one after another to z.
  void compose(const Recipe::Pass& pass, int samples, const double* normals, double* scratch, double* z);

  /// The first row in z of each segment, then the total; after them, the signs of each solve.
  static std::vector<int> sum_table(const Recipe::Pass& pass);
  /// Fills slots x (solves x samples), given the sum_table on the device.
  void exponentiate(const Recipe::Pass& pass, const int* table, int solves, int samples, const double* z,
                    double* slots) const;

  static std::int64_t solve_rows(const DevicePlan& plan);
  void solve(const DevicePlan& plan, int columns, const double* slots, double* scratch, double* components);

  /// Frees what the libraries' calls have needed. The stream must be idle.
  void release() { sparse_buffer_ = {}; }

 private:
  void multiply_dense(const double* matrix, int stride, int rows, int depth, std::int64_t columns,
                      const double* in, double* out);
  void multiply_sparse(const DeviceSparse& matrix, int columns, const double* in, double* out);
  void eliminate_by_waves(const DevicePlan& plan, int columns, const double* slots, double* workspace,
                          double* solution) const;

  Resident& resident_;
  Stream stream_;
  Blas blas_;
  Sparse sparse_;
  DeviceArray<char> sparse_buffer_;
};

}  // namespace mimc::cuda
