#pragma once

// Owners of CUDA's resources, and checks of its libraries' statuses.
#include <cublas_v2.h>
#include <cusolverDn.h>
#include <cusparse.h>

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "cuda/status.hpp"

namespace mimc::cuda {

inline void check_library(bool ok, bool out_of_memory, const char* call, const std::string& status) {
  if (out_of_memory) throw OutOfDeviceMemory(std::string(call) + " failed: " + status);
  if (!ok) throw std::runtime_error(std::string(call) + " failed: " + status);
}
inline void check(cublasStatus_t status, const char* call) {
  if (status != CUBLAS_STATUS_SUCCESS)
    check_library(false, status == CUBLAS_STATUS_ALLOC_FAILED, call, cublasGetStatusString(status));
}
inline void check(cusparseStatus_t status, const char* call) {
  if (status != CUSPARSE_STATUS_SUCCESS)
    check_library(false, status == CUSPARSE_STATUS_ALLOC_FAILED, call, cusparseGetErrorString(status));
}
inline void check(cusolverStatus_t status, const char* call) {
  if (status != CUSOLVER_STATUS_SUCCESS)
    check_library(false, status == CUSOLVER_STATUS_ALLOC_FAILED, call, "status " + std::to_string(status));
}

#define MIMC_CHECKED(function, ...) ::mimc::cuda::check(function(__VA_ARGS__), #function)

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
using Blas = Owned<cublasHandle_t, cublasDestroy>;
using Sparse = Owned<cusparseHandle_t, cusparseDestroy>;
using SparseMatrix = Owned<cusparseSpMatDescr_t, cusparseDestroySpMat>;
using DenseMatrix = Owned<cusparseDnMatDescr_t, cusparseDestroyDnMat>;
using DenseSolver = Owned<cusolverDnHandle_t, cusolverDnDestroy>;

template <class T>
class DeviceArray {
 public:
  DeviceArray() = default;
  explicit DeviceArray(std::size_t size) : size_(size) {
    if (size > 0) MIMC_CHECKED(cudaMalloc, memory_.receive(), size * sizeof(T));
  }
  /// The copy is on the default stream, which our streams wait for.
  explicit DeviceArray(std::span<const T> values) : DeviceArray(values.size()) {
    if (size_ > 0)
      MIMC_CHECKED(cudaMemcpy, data(), values.data(), values.size_bytes(), cudaMemcpyHostToDevice);
  }

  [[nodiscard]] T* data() const { return static_cast<T*>(static_cast<void*>(memory_)); }
  [[nodiscard]] std::size_t size() const { return size_; }
  /// Makes room for `size` values, dropping the old ones.
  void reserve(std::size_t size) {
    if (size <= size_) return;
    *this = DeviceArray();
    *this = DeviceArray(size);
  }

 private:
  Owned<void*, cudaFree> memory_;
  std::size_t size_ = 0;
};

/// Waits for the default stream, and so for all of ours.
template <class T>
std::vector<T> download(const T* from, std::size_t size) {
  std::vector<T> values(size);
  if (size > 0) MIMC_CHECKED(cudaMemcpy, values.data(), from, size * sizeof(T), cudaMemcpyDeviceToHost);
  return values;
}

inline Event record_event(cudaStream_t stream) {
  Event event;
  MIMC_CHECKED(cudaEventCreate, event.receive());
  MIMC_CHECKED(cudaEventRecord, event, stream);
  return event;
}

inline double seconds_between(const Event& start, const Event& end) {
  float milliseconds = 0;
  MIMC_CHECKED(cudaEventSynchronize, end);
  MIMC_CHECKED(cudaEventElapsedTime, &milliseconds, start, end);
  return milliseconds / 1e3;
}

}  // namespace mimc::cuda
