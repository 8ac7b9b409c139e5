// Owners of CUDA's resources, and checks of its statuses.

#pragma once

#include <cusolverDn.h>

#include <span>
#include <utility>
#include <vector>

#include "cuda/status.hpp"

namespace mimc::cuda {

inline void check(cusolverStatus_t status, const char* call) {
  if (status != CUSOLVER_STATUS_SUCCESS)
    throw_device_error(call, "status " + std::to_string(status), status == CUSOLVER_STATUS_ALLOC_FAILED);
}

#define MIMC_CHECKED(function, ...) check(function(__VA_ARGS__), #function)

/// Owns a handle. A destructor cannot report a failure; the next checked call does.
template <class Handle, auto Destroy>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Owned() {
    if (handle_ != nullptr) static_cast<void>(Destroy(handle_));
  }
  /// For the call that creates it.
  Handle* receive() { return &handle_; }
  operator Handle() const { return handle_; }

 private:
  Handle handle_ = nullptr;
};

using Stream = Owned<cudaStream_t, cudaStreamDestroy>;
using Event = Owned<cudaEvent_t, cudaEventDestroy>;
using DenseSolver = Owned<cusolverDnHandle_t, cusolverDnDestroy>;

/// It is not ordered with the default stream, so other users of the device in this process do not delay it.
inline Stream make_stream() {
  Stream stream;
  MIMC_CHECKED(cudaStreamCreateWithFlags, stream.receive(), cudaStreamNonBlocking);
  return stream;
}

inline Event make_event() {
  Event event;
  MIMC_CHECKED(cudaEventCreateWithFlags, event.receive(), cudaEventDisableTiming);
  return event;
}

inline int device_attribute(cudaDeviceAttr attribute, int device) {
  int value = 0;
  MIMC_CHECKED(cudaDeviceGetAttribute, &value, attribute, device);
  return value;
}

template <class T>
class DeviceArray {
 public:
  DeviceArray() = default;
  explicit DeviceArray(std::size_t size) : size_(size) {
    if (size > 0) MIMC_CHECKED(cudaMalloc, memory_.receive(), size * sizeof(T));
  }
  /// The copy is on the default stream.
  explicit DeviceArray(std::span<const T> values) : DeviceArray(values.size()) {
    if (size_ > 0)
      MIMC_CHECKED(cudaMemcpy, data(), values.data(), values.size_bytes(), cudaMemcpyHostToDevice);
  }

  [[nodiscard]] T* data() const { return static_cast<T*>(static_cast<void*>(memory_)); }
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  Owned<void*, cudaFree> memory_;
  std::size_t size_ = 0;
};

/// Waits for the default stream.
template <class T>
std::vector<T> download(const T* from, std::size_t size) {
  std::vector<T> values(size);
  if (size > 0) MIMC_CHECKED(cudaMemcpy, values.data(), from, size * sizeof(T), cudaMemcpyDeviceToHost);
  return values;
}

}  // namespace mimc::cuda
