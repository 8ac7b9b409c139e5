#pragma once

#include <algorithm>
#include <cstdint>

#include "cuda/kernels.hpp"

namespace mimc::cuda {

inline constexpr int kBlockThreads = 128;
/// In a team launch, kWorkers threads share each (item, column), and a block holds a warp of columns.
inline constexpr int kWarp = 32;
inline constexpr int kWorkers = 8;

template <class... Parameters, class... Arguments>
void launch(void (*kernel)(Parameters...), dim3 grid, dim3 block, cudaStream_t stream,
            Arguments... arguments) {
  if (grid.x == 0 || grid.y == 0) return;
  cudaLaunchConfig_t config{};
  config.gridDim = grid;
  config.blockDim = block;
  config.stream = stream;
  check(cudaLaunchKernelEx(&config, kernel, arguments...), "a kernel launch");
}

/// One thread per (item, column). Columns run along a warp; if there are few, a warp takes several items.
template <class Kernel, class... Arguments>
void launch_over(Kernel kernel, std::int64_t items, int columns, cudaStream_t stream,
                 Arguments... arguments) {
  int across = 1;
  while (across < std::min(columns, items == 1 ? kBlockThreads : kWarp)) across *= 2;
  const int down = kBlockThreads / across;
  launch(kernel, dim3(static_cast<unsigned>((items + down - 1) / down), (columns + across - 1) / across),
         dim3(across, down), stream, arguments...);
}

template <class Kernel, class... Arguments>
void launch_teams(Kernel kernel, int items, int columns, cudaStream_t stream, Arguments... arguments) {
  launch(kernel, dim3(items, (columns + kWarp - 1) / kWarp), dim3(kWarp, kWorkers), stream, arguments...);
}

__device__ inline int this_column() {
  return static_cast<int>(blockIdx.y * blockDim.x + threadIdx.x);
}
__device__ inline int this_item() {
  return static_cast<int>(blockIdx.x * blockDim.y + threadIdx.y);
}

/// One sample's values in a rows x columns array.
template <class T>
struct Column {
  T* top;
  int stride;

  __device__ T& operator[](int row) const { return top[std::int64_t{row} * stride]; }
  __device__ Column operator+(int rows) const { return {&(*this)[rows], stride}; }
};

template <class T>
__device__ Column<T> column_of(T* array, int columns) {
  return {array + this_column(), columns};
}

}  // namespace mimc::cuda
