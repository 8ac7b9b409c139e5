// cuSOLVER, by the LAPACK routines whose conventions it follows.
#include <cusolverDn.h>

#include <cmath>

#include "emulator/libraries/handles.hpp"

struct cusolverDnContext {};
struct cusolverDnParams {};

extern "C" {
void openblas_set_num_threads(int count);
void dsyevd_(const char* job, const char* fill, const int* n, double* a, const int* lda, double* w,
             double* work, const int* work_size, int* integers, const int* integer_count, int* info,
             std::size_t, std::size_t);
void dpotrf_(const char* fill, const int* n, double* a, const int* lda, int* info, std::size_t);
void dpotrs_(const char* fill, const int* n, const int* right_sides, const double* a, const int* lda,
             double* b, const int* ldb, int* info, std::size_t);
}

namespace {

constexpr cusolverStatus_t kSolverFailure = CUSOLVER_STATUS_INVALID_VALUE;

const char* letter_of(cublasFillMode_t fill) {
  return fill == CUBLAS_FILL_MODE_LOWER ? "L" : "U";
}

/// The number of values that a square matrix spans.
std::int64_t extent(std::int64_t n, std::int64_t stride) {
  emulator::require(stride >= n && n > 0, "a leading dimension is too short");
  return (n - 1) * stride + n;
}

}  // namespace

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
  openblas_set_num_threads(1);  // its threads spin, and tests run side by side
  return emulator::create<kSolverFailure>(handle);
}
cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
  return emulator::destroy<kSolverFailure>(handle);
}
cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* parameters) {
  return emulator::create<kSolverFailure>(parameters);
}
cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t parameters) {
  return emulator::destroy<kSolverFailure>(parameters);
}

cusolverStatus_t cusolverDnXsyevdx_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, cusolverEigMode_t,
                                              cusolverEigRange_t, cublasFillMode_t, std::int64_t,
                                              cudaDataType, const void*, std::int64_t, void*, void*,
                                              std::int64_t, std::int64_t, std::int64_t*, cudaDataType,
                                              const void*, cudaDataType, std::size_t* device_bytes,
                                              std::size_t* host_bytes) {
  *device_bytes = *host_bytes = emulator::kWorkspaceBytes;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXsyevdx(cusolverDnHandle_t, cusolverDnParams_t, cusolverEigMode_t mode,
                                   cusolverEigRange_t range, cublasFillMode_t fill, std::int64_t n,
                                   cudaDataType, void* a, std::int64_t lda, void*, void*, std::int64_t first,
                                   std::int64_t last, std::int64_t* found, cudaDataType, void* w,
                                   cudaDataType, void* on_device, std::size_t device_bytes, void* on_host,
                                   std::size_t host_bytes, int* info) {
  return emulator::library_call<kSolverFailure>([&] {
    emulator::require(mode == CUSOLVER_EIG_MODE_VECTOR && range == CUSOLVER_EIG_RANGE_I && 1 <= first &&
                          first <= last && last <= n,
                      "only a range of eigenpairs by their numbers is emulated");
    emulator::require(std::min(device_bytes, host_bytes) >= emulator::kWorkspaceBytes,
                      "the workspace is too small");
    std::fill_n(static_cast<char*>(on_host), host_bytes, 0);
    *found = last - first + 1;
    emulator::enqueue(nullptr, [=, size = static_cast<int>(n), stride = static_cast<int>(lda)] {
      std::ranges::fill(emulator::writing(static_cast<char*>(on_device), device_bytes), 0);
      const auto matrix = emulator::updating(static_cast<double*>(a), extent(n, lda));
      const auto values = emulator::writing(static_cast<double*>(w), n);
      const int room = 1 + 6 * size + 2 * size * size;
      std::vector<double> work(room);
      std::vector<int> integers(room);
      dsyevd_("V", letter_of(fill), &size, matrix.data(), &stride, values.data(), work.data(), &room,
              integers.data(), &room, emulator::writing(info, 1).data(), 1, 1);
      // Those that were asked for come first. The signs are the solver's to choose, and the rest is
      // undefined.
      for (std::int64_t k = 0; k < n; ++k) {
        const bool is_wanted = k <= last - first;
        values[k] = is_wanted ? values[first - 1 + k] : NAN;
        for (std::int64_t i = 0; i < n; ++i)
          matrix[k * lda + i] = is_wanted ? (k % 2 == 0 ? -1 : 1) * matrix[(first - 1 + k) * lda + i] : NAN;
      }
    });
  });
}

cusolverStatus_t cusolverDnDpotrfBatched(cusolverDnHandle_t, cublasFillMode_t fill, int n, double** a,
                                         int lda, int* info, int count) {
  return emulator::library_call<kSolverFailure>([&] {
    emulator::enqueue(nullptr, [=, size = extent(n, lda)] {
      for (int* status = emulator::writing(info, count).data(); double* matrix : emulator::reading(a, count))
        dpotrf_(letter_of(fill), &n, emulator::updating(matrix, size).data(), &lda, status++, 1);
    });
  });
}

cusolverStatus_t cusolverDnDpotrsBatched(cusolverDnHandle_t, cublasFillMode_t fill, int n, int right_sides,
                                         double** a, int lda, double** b, int ldb, int* info, int count) {
  return emulator::library_call<kSolverFailure>([&] {
    emulator::require(right_sides == 1 && ldb >= n, "potrsBatched takes one right side");
    emulator::enqueue(nullptr, [=, size = extent(n, lda)] {
      for (const auto* side = emulator::reading(b, count).data();
           double* matrix : emulator::reading(a, count)) {
        dpotrs_(letter_of(fill), &n, &right_sides, emulator::reading(matrix, size).data(), &lda,
                emulator::updating(*side++, n).data(), &ldb, emulator::writing(info, 1).data(), 1);
      }
    });
  });
}
