// Launches a list of tasks as one kernel.

#pragma once

#include <climits>
#include <cstdint>

#include "cuda/tasks.hpp"

namespace mimc::cuda {

struct Shape {
  std::int64_t blocks;
  dim3 threads;
  std::size_t shared_bytes = 0;
};

template <class... Parameters, class... Arguments>
void launch_kernel(void (*kernel)(Parameters...), cudaStream_t stream, const Shape& shape,
                   const Arguments&... arguments) {
  if (shape.blocks == 0) return;
  if (shape.blocks > INT_MAX) throw OutOfDeviceMemory("the batch is too large for one launch");
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(static_cast<unsigned>(shape.blocks));
  config.blockDim = shape.threads;
  config.dynamicSmemBytes = shape.shared_bytes;
  config.stream = stream;
  check(cudaLaunchKernelEx(&config, kernel, arguments...), "a kernel launch");
}

/// Calls perform(task, thread), with the threads of each task numbered from 0.
template <class Task>
__device__ void perform_share(const Tasks<Task>& tasks, int block, int thread) {
  int low = 0;
  for (int high = tasks.count; high - low > 1;) {
    const int middle = (low + high) / 2;
    (tasks.first_block[middle] <= block ? low : high) = middle;
  }
  const std::int64_t number = std::int64_t{block - tasks.first_block[low]} * kTaskThreads + thread;
  const Task task = tasks.items[low].task;
  if (number < tasks.items[low].threads) perform(task, number);
}

template <class Task>
__global__ void __launch_bounds__(kTaskThreads) task_kernel(Tasks<Task> tasks) {
  perform_share(tasks, static_cast<int>(blockIdx.x), static_cast<int>(threadIdx.x));
}

template <class Task>
void launch_tasks(cudaStream_t stream, const Tasks<Task>& tasks) {
  launch_kernel(task_kernel<Task>, stream, {tasks.blocks, dim3(kTaskThreads)}, tasks);
}

template <class Task>
__global__ void __launch_bounds__(kTaskThreads) lone_task_kernel(Task task, std::int64_t threads) {
  if (const std::int64_t thread = std::int64_t{blockIdx.x} * kTaskThreads + threadIdx.x; thread < threads)
    perform(task, thread);
}

/// A task that needs no list.
template <class Task>
void launch_alone(cudaStream_t stream, const Task& task) {
  launch_kernel(lone_task_kernel<Task>, stream,
                {(task.threads() + kTaskThreads - 1) / kTaskThreads, dim3(kTaskThreads)}, task,
                task.threads());
}

/// One sample's values in a rows x columns array. `Offset` must be wide enough for its size.
template <class T, class Offset = std::int64_t>
struct Column {
  T* top;
  int stride;

  __device__ T& operator[](int row) const { return top[Offset{row} * stride]; }
  __device__ Column operator+(int rows) const { return {&(*this)[rows], stride}; }
};

}  // namespace mimc::cuda
