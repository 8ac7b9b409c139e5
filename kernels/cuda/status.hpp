#pragma once

#include <cuda_runtime.h>

#include <stdexcept>
#include <string>

namespace mimc::cuda {

struct OutOfDeviceMemory : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline void check(cudaError_t status, const char* call) {
  if (status == cudaSuccess) return;
  static_cast<void>(cudaGetLastError());  // or Thrust would report it again
  const std::string message = std::string(call) + " failed: " + cudaGetErrorString(status);
  if (status == cudaErrorMemoryAllocation) throw OutOfDeviceMemory(message);
  throw std::runtime_error(message);
}

}  // namespace mimc::cuda
