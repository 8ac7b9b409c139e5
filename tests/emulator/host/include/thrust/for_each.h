// Thrust's for_each_n, on the emulator.

#pragma once

#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cuda/execution_policy.h>

#include <stdexcept>

namespace thrust {

/// As a launch, so that it gets the emulator's stream order, thread order and memory checks.
template <class T, class Function>
void for_each_n(cuda::Policy policy, counting_iterator<T> start, T count, Function function) {
  constexpr unsigned kThreads = 256;
  const cudaLaunchConfig_t config{dim3(static_cast<unsigned>((count + kThreads - 1) / kThreads)),
                                  dim3(kThreads), 0, policy.stream};
  const auto thread = [=] {
    if (const T item = T{blockIdx.x} * kThreads + threadIdx.x; item < count) function(start.first + item);
  };
  if (count > 0 && emulator::launch_on_host(config, thread) != cudaSuccess)
    throw std::runtime_error("thrust::for_each_n failed");
}

}  // namespace thrust
