// The part of cuSOLVER that the emulator has.

#pragma once

#include <cublas_v2.h>

#include <cstdint>

enum cusolverStatus_t {
  CUSOLVER_STATUS_SUCCESS,
  CUSOLVER_STATUS_ALLOC_FAILED,
  CUSOLVER_STATUS_INVALID_VALUE
};
enum cusolverEigMode_t { CUSOLVER_EIG_MODE_VECTOR };
enum cusolverEigRange_t { CUSOLVER_EIG_RANGE_I };
using cusolverDnHandle_t = struct cusolverDnContext*;
using cusolverDnParams_t = struct cusolverDnParams*;

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle);
cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle);
cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* parameters);
cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t parameters);
cusolverStatus_t cusolverDnXsyevdx_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t parameters,
                                              cusolverEigMode_t mode, cusolverEigRange_t range,
                                              cublasFillMode_t fill, std::int64_t n, cudaDataType type_a,
                                              const void* a, std::int64_t lda, void* lower, void* upper,
                                              std::int64_t first, std::int64_t last, std::int64_t* found,
                                              cudaDataType type_w, const void* w, cudaDataType type,
                                              std::size_t* device_bytes, std::size_t* host_bytes);
cusolverStatus_t cusolverDnXsyevdx(cusolverDnHandle_t handle, cusolverDnParams_t parameters,
                                   cusolverEigMode_t mode, cusolverEigRange_t range, cublasFillMode_t fill,
                                   std::int64_t n, cudaDataType type_a, void* a, std::int64_t lda,
                                   void* lower, void* upper, std::int64_t first, std::int64_t last,
                                   std::int64_t* found, cudaDataType type_w, void* w, cudaDataType type,
                                   void* on_device, std::size_t device_bytes, void* on_host,
                                   std::size_t host_bytes, int* info);
cusolverStatus_t cusolverDnDpotrfBatched(cusolverDnHandle_t handle, cublasFillMode_t fill, int n, double** a,
                                         int lda, int* info, int count);
cusolverStatus_t cusolverDnDpotrsBatched(cusolverDnHandle_t handle, cublasFillMode_t fill, int n,
                                         int right_sides, double** a, int lda, double** b, int ldb, int* info,
                                         int count);
