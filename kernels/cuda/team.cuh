#pragma once

// The threads that share a front. Its columns run along threadIdx.x, and its workers along threadIdx.y.
#include "cuda/fronts.hpp"
#include "cuda/launch.cuh"

namespace mimc::cuda {

using Workspace = Column<double>;
using SharedColumn = Column<double, int>;

struct Team {
  /// Neighbouring blocks take neighbouring columns of one item.
  __device__ Team(const Systems& systems, const Teams& teams) {
    constexpr int kIdle = INT_MAX / 2;
    const int groups = (systems.columns + teams.lanes - 1) / teams.lanes;
    const auto block = static_cast<int>(blockIdx.x);
    const auto lane = static_cast<int>(threadIdx.x);
    item = teams.first + block / groups;
    column = block % groups * teams.lanes + lane;
    worker = column < systems.columns ? static_cast<int>(threadIdx.y) : kIdle;
    size = teams.workers;
    workspace = {systems.workspace + column, systems.columns};
    shared = {shared_values() + lane, teams.lanes};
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
void launch_teams(Kernel kernel, cudaStream_t stream, const Systems& systems, const Teams& teams, int items,
                  const Arguments&... arguments) {
  const std::int64_t groups = (systems.columns + teams.lanes - 1) / teams.lanes;
  launch_kernel(
      kernel, stream,
      {items * groups, dim3(teams.lanes, teams.workers), sizeof(double) * teams.shared_rows * teams.lanes},
      systems, teams, arguments...);
}

}  // namespace mimc::cuda
