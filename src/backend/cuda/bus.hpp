// Copies between the host and the device.

#pragma once

#include "backend/cuda/runtime.hpp"

namespace mimc::cuda {

/// A stream, and its copies to and from the host. They go through pinned memory, or each would wait.
class Bus {
 public:
  Bus();
  Bus(const Bus&) = delete;
  Bus& operator=(const Bus&) = delete;
  ~Bus();

  /// Work that is queued on it sees all the uploads so far.
  cudaStream_t stream();

  /// `from` may go at once. Uploads to consecutive addresses become one copy. It waits only if the pinned
  /// memory is full.
  void upload(void* to, const void* from, std::size_t bytes);
  /// Waits for all that is queued.
  void download(void* to, const void* from, std::size_t bytes);
  void wait();

 private:
  [[nodiscard]] char* pinned() const { return static_cast<char*>(static_cast<void*>(pinned_)); }

  Stream stream_ = make_stream();
  Owned<void*, cudaFreeHost> pinned_;
  // The bytes [sent_, filled_) of the pinned memory have yet to be queued for `target_`.
  std::size_t sent_ = 0;
  std::size_t filled_ = 0;
  char* target_ = nullptr;
};

}  // namespace mimc::cuda
