// Owners of the handles of cuBLAS and cuSPARSE, and a clock on the device.

#pragma once

#include <cublas_v2.h>
#include <cusparse.h>

#include "backend/cuda/runtime.hpp"
#include "support/sparse_rows.hpp"

namespace mimc::bench {

using cuda::check;
using cuda::DeviceArray;
using cuda::Owned;

inline void check(cublasStatus_t status, const char* call) {
  if (status != CUBLAS_STATUS_SUCCESS)
    throw_device_error(call, cublasGetStatusString(status), status == CUBLAS_STATUS_ALLOC_FAILED);
}
inline void check(cusparseStatus_t status, const char* call) {
  if (status != CUSPARSE_STATUS_SUCCESS)
    throw_device_error(call, cusparseGetErrorString(status), status == CUSPARSE_STATUS_ALLOC_FAILED);
}

struct DeviceSparse {
  DeviceSparse(const SparseRows& matrix, std::int64_t columns)
      : start(matrix.start), column(matrix.column), value(matrix.value) {
    MIMC_CHECKED(cusparseCreate, library.receive());
    MIMC_CHECKED(cusparseCreateCsr, description.receive(), matrix.rows(), columns, std::ssize(matrix.value),
                 start.data(), column.data(), value.data(), CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I,
                 CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F);
  }

  DeviceArray<int> start, column;
  DeviceArray<double> value;
  Owned<cusparseHandle_t, cusparseDestroy> library;
  Owned<cusparseSpMatDescr_t, cusparseDestroySpMat> description;
};

/// Of what `queue` puts on the default stream.
double device_seconds(const auto& queue) {
  cuda::Event start;
  cuda::Event end;
  for (cuda::Event* event : {&start, &end})
    MIMC_CHECKED(cudaEventCreateWithFlags, event->receive(), cudaEventDefault);
  MIMC_CHECKED(cudaEventRecord, start, nullptr);
  queue();
  MIMC_CHECKED(cudaEventRecord, end, nullptr);
  MIMC_CHECKED(cudaEventSynchronize, end);
  float milliseconds = 0;
  MIMC_CHECKED(cudaEventElapsedTime, &milliseconds, start, end);
  return milliseconds / 1e3;
}

}  // namespace mimc::bench
