#pragma once

#include <cuda_runtime.h>

namespace stand_in {

/// What tests can set and observe of the stand-in's device.
struct Device {
  bool reverse_threads = false;  ///< run blocks, and the threads of each, last to first
  std::size_t capacity = std::size_t{1} << 30;
  bool overstates_free_memory = false;  ///< as when another process allocates after we ask
  bool lacks_deterministic_spmm = false;

  std::size_t allocations = 0;
  std::size_t failed_allocations = 0;
  std::size_t bytes_to_host = 0;
};
Device& device();

/// Work runs only when its stream is synchronised, and device memory is accessible only then.
void enqueue(cudaStream_t stream, std::function<void()> work);
bool is_device_range(const void* pointer, std::size_t bytes);
[[noreturn]] void die(const char* fault);

}  // namespace stand_in
