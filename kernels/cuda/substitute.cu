#include "cuda/front_thread.cuh"

namespace mimc::cuda {
namespace {

/// x_j = -(sum over i > j of U_ij x_i) / D_j, for a front's columns. The border has x = (-1, 0, ...).
__global__ void __launch_bounds__(kMostBlockThreads)
    substitute_kernel(Systems systems, BlockShape shape, int solution, int unknowns) {
  const FrontThread self(systems, shape);
  const Front front = systems.waves.fronts[self.item];
  const int size = front.width + front.height;
  const Workspace x = self.workspace + solution;
  if (front.first == unknowns) {
    for (int i = self.worker; i < size; i += self.size) x[unknowns + i] = i == 0 ? -1 : 0;
    return;
  }
  const Workspace panel = self.workspace + front.panel;
  const int* rows = systems.waves.rows + front.rows;
  const SharedColumn sums = self.shared;  // parts x width
  for (int item = self.worker; item < kColumnParts * front.width; item += self.size) {
    const Workspace below = panel + (item % front.width * size + front.width);
    double sum = 0;
    MIMC_UNROLLED_BY(4)
    for (int i = item / front.width; i < front.height; i += kColumnParts)
      sum = std::fma(below[i], x[rows[i]], sum);
    sums[item] = sum;
  }
  __syncthreads();
  for (int j = self.worker; j < front.width; j += self.size) {
    double sum = sums[j];
    MIMC_UNROLLED
    for (int part = 1; part < kColumnParts; ++part) sum += sums[part * front.width + j];
    sums[j] = sum;
  }
  for (int i = front.width - 1; i >= 0; --i) {
    __syncthreads();
    for (int j = self.worker; j <= i; j += self.size) {
      const double known = -sums[i] * panel[i * size + i];
      if (j == i) {
        x[front.first + i] = known;
      } else {
        sums[j] = std::fma(panel[j * size + i], known, sums[j]);
      }
    }
  }
}

}  // namespace

void substitute(cudaStream_t stream, const Systems& systems, const BlockShape& shape, int solution,
                int unknowns) {
  launch_blocks(substitute_kernel, stream, systems, shape, shape.count, solution, unknowns);
}

}  // namespace mimc::cuda
