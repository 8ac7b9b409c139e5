#include <cublas_v2.h>

#include <numeric>

#include "emulator/libraries/handles.hpp"

struct cublasContext {};

namespace {

constexpr cublasStatus_t kBlasFailure = CUBLAS_STATUS_INVALID_VALUE;

cublasStatus_t queue_on_vectors(int stride_x, int stride_y, const emulator::Work& work) {
  return emulator::library_call<kBlasFailure>([&] {
    emulator::require(stride_x == 1 && stride_y == 1, "only contiguous vectors are emulated");
    emulator::enqueue(nullptr, work);
  });
}

}  // namespace

const char* cublasGetStatusString(cublasStatus_t /*status*/) {
  return emulator::fault().c_str();
}

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  return emulator::create<kBlasFailure>(handle);
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  return emulator::destroy<kBlasFailure>(handle);
}

cublasStatus_t cublasDdot(cublasHandle_t /*handle*/, int n, const double* x, int incx, const double* y,
                          int incy, double* result) {
  queue_on_vectors(incx, incy, [=] {
    emulator::reading(x, n);
    *result = std::inner_product(x, x + n, emulator::reading(y, n).begin(), 0.0);
  });
  return emulator::library_call<kBlasFailure>([] { emulator::synchronise(nullptr); });
}

cublasStatus_t cublasDaxpy(cublasHandle_t /*handle*/, int n, const double* alpha, const double* x, int incx,
                           double* y, int incy) {
  return queue_on_vectors(incx, incy, [=, scale = *alpha] {
    for (const double* from = emulator::reading(x, n).data(); double& value : emulator::updating(y, n))
      value += scale * *from++;
  });
}

cublasStatus_t cublasDscal(cublasHandle_t /*handle*/, int n, const double* alpha, double* x, int incx) {
  return queue_on_vectors(incx, 1, [=, scale = *alpha] {
    for (double& value : emulator::updating(x, n)) value *= scale;
  });
}
