// The threads that share a front. Its columns run along threadIdx.x, and its workers along threadIdx.y.

#pragma once

#include "cuda/fronts.hpp"
#include "cuda/launch.cuh"

namespace mimc::cuda {

using Workspace = Column<double>;
using SharedColumn = Column<double, int>;

struct FrontThread {
  /// Neighbouring blocks take neighbouring columns of one item.
  __device__ FrontThread(const Systems& systems, const BlockShape& shape) {
    constexpr int kIdle = INT_MAX / 2;
    const int groups = (systems.columns + shape.lanes - 1) / shape.lanes;
    const auto block = static_cast<int>(blockIdx.x);
    const auto lane = static_cast<int>(threadIdx.x);
    item = shape.first + block / groups;
    column = block % groups * shape.lanes + lane;
    worker = column < systems.columns ? static_cast<int>(threadIdx.y) : kIdle;
    size = shape.workers;
    workspace = {systems.workspace + column, systems.columns};
    shared = {shared_values() + lane, shape.lanes};
  }

  int item;
  int column;
  int worker;  ///< beyond every loop if there is no such column, so that the thread only keeps the barriers
  int size;
  Workspace workspace;
  SharedColumn shared;

 private:
#ifdef __CUDACC__
  __device__ static double* shared_values() {
    extern __shared__ double values[];
    return values;
  }
#else
  static double* shared_values() {
    return static_cast<double*>(__dynamic_shared_memory());
  }
#endif
};

template <class Kernel, class... Arguments>
void launch_blocks(Kernel kernel, cudaStream_t stream, const Systems& systems, const BlockShape& shape,
                   int items, const Arguments&... arguments) {
  const std::int64_t groups = (systems.columns + shape.lanes - 1) / shape.lanes;
  launch_kernel(
      kernel, stream,
      {items * groups, dim3(shape.lanes, shape.workers), sizeof(double) * shape.shared_rows * shape.lanes},
      systems, shape, arguments...);
}

}  // namespace mimc::cuda
