// Turns the CUDA runtime's statuses into exceptions.

#pragma once

#include <cuda_runtime.h>

#include <string>

#include "common/device_error.hpp"

namespace mimc::cuda {

inline void check(cudaError_t status, const char* call) {
  if (status == cudaSuccess) return;
  static_cast<void>(cudaGetLastError());  // or Thrust would report it again
  throw_device_error(call, cudaGetErrorString(status), status == cudaErrorMemoryAllocation);
}

}  // namespace mimc::cuda
