// cuBLAS, cuSPARSE and cuSOLVER, with their rules on sizes, leading dimensions, pointers and workspace.
#include <cusolverDn.h>
#include <cusparse.h>

#include <cmath>
#include <cstring>

#include "cuda_stand_in/device.hpp"
#include "field/eigensolver.hpp"

using stand_in::enqueue;
using std::int64_t;

struct StandInLibrary {
  cudaStream_t stream = nullptr;
};
struct StandInSparse {
  int64_t rows, columns, entries;
  const int *start, *column;
  const double* value;
};
struct StandInDense {
  int64_t rows, columns, row_step, column_step;
  double* values;
  double& operator()(int64_t i, int64_t j) const { return values[i * row_step + j * column_step]; }
};

namespace {

constexpr std::size_t kWorkspaceBytes = 1000;

template <class T>
bool on_device(const T* values, int64_t count) {
  return count >= 0 && stand_in::is_device_range(values, count * sizeof(T));
}

/// `lines` runs of `length` values, `leading` apart.
bool is_matrix(const void* values, int64_t length, int64_t lines, int64_t leading) {
  return length >= 1 && lines >= 1 && leading >= length &&
         on_device(static_cast<const double*>(values), (lines - 1) * leading + length);
}

template <class Status, class T>
Status create(T** handle, const T& value = {}) {
  *handle = new T(value);
  return Status{};
}

template <class Status, class T>
Status destroy(T* handle) {
  delete handle;
  return Status{};
}

/// Solves L L' x = b in place, for L by columns.
void substitute(const double* l, int64_t n, int64_t leading, double* x) {
  for (int64_t j = 0; j < n; ++j) {
    x[j] /= l[j * leading + j];
    for (int64_t i = j + 1; i < n; ++i) x[i] -= l[j * leading + i] * x[j];
  }
  for (int64_t j = n - 1; j >= 0; --j) {
    for (int64_t i = j + 1; i < n; ++i) x[j] -= l[j * leading + i] * x[i];
    x[j] /= l[j * leading + j];
  }
}

int cholesky(double* a, int64_t n, int64_t leading) {
  for (int64_t k = 0; k < n; ++k) {
    double* column = a + k * leading;
    if (!(column[k] > 0)) return static_cast<int>(k + 1);
    const double root = std::sqrt(column[k]);
    for (int64_t i = k; i < n; ++i) column[i] /= root;
    for (int64_t j = k + 1; j < n; ++j) {
      for (int64_t i = j; i < n; ++i) a[j * leading + i] -= column[i] * column[j];
    }
  }
  return 0;
}

}  // namespace

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  return create<cublasStatus_t>(handle);
}
cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  return destroy<cublasStatus_t>(handle);
}
cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgemm(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b, int m,
                           int n, int k, const double* alpha, const double* a, int lda, const double* b,
                           int ldb, const double* beta, double* c, int ldc) {
  const bool transposed = op_b == CUBLAS_OP_T;
  const bool b_fits = transposed ? is_matrix(b, n, k, ldb) : is_matrix(b, k, n, ldb);
  if (op_a != CUBLAS_OP_N || !is_matrix(a, m, k, lda) || !b_fits || !is_matrix(c, m, n, ldc) ||
      on_device(alpha, 1))
    return CUBLAS_STATUS_INVALID_VALUE;
  enqueue(handle->stream, [=, scale = *alpha, keep = *beta] {
    for (int64_t j = 0; j < n; ++j) {
      double* out = c + j * ldc;
      for (int i = 0; i < m; ++i) out[i] = keep == 0 ? 0 : keep * out[i];
      for (int64_t l = 0; l < k; ++l) {
        const double factor = scale * b[transposed ? l * ldb + j : j * ldb + l];
        for (int i = 0; i < m; ++i) out[i] += factor * a[l * lda + i];
      }
    }
  });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDdot(cublasHandle_t handle, int n, const double* x, int incx, const double* y, int incy,
                          double* result) {
  if (!on_device(x, n) || !on_device(y, n) || incx != 1 || incy != 1) return CUBLAS_STATUS_INVALID_VALUE;
  *result = 0;
  enqueue(handle->stream, [=] {
    for (int i = 0; i < n; ++i) *result += x[i] * y[i];
  });
  cudaStreamSynchronize(handle->stream);
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDaxpy(cublasHandle_t handle, int n, const double* alpha, const double* x, int incx,
                           double* y, int incy) {
  if (!on_device(x, n) || !on_device(y, n) || incx != 1 || incy != 1) return CUBLAS_STATUS_INVALID_VALUE;
  enqueue(handle->stream, [=, scale = *alpha] {
    for (int i = 0; i < n; ++i) y[i] += scale * x[i];
  });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDscal(cublasHandle_t handle, int n, const double* alpha, double* x, int incx) {
  const double more = *alpha - 1;
  return cublasDaxpy(handle, n, &more, x, incx, x, incx);
}

cusparseStatus_t cusparseCreate(cusparseHandle_t* handle) {
  return create<cusparseStatus_t>(handle);
}
cusparseStatus_t cusparseDestroy(cusparseHandle_t handle) {
  return destroy<cusparseStatus_t>(handle);
}
cusparseStatus_t cusparseDestroySpMat(cusparseSpMatDescr_t matrix) {
  return destroy<cusparseStatus_t>(matrix);
}
cusparseStatus_t cusparseDestroyDnMat(cusparseDnMatDescr_t matrix) {
  return destroy<cusparseStatus_t>(matrix);
}
cusparseStatus_t cusparseDestroyDnVec(cusparseDnVecDescr_t vector) {
  return destroy<cusparseStatus_t>(vector);
}
cusparseStatus_t cusparseSetStream(cusparseHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseCreateCsr(cusparseSpMatDescr_t* matrix, int64_t rows, int64_t columns,
                                   int64_t entries, void* start, void* column, void* value,
                                   cusparseIndexType_t, cusparseIndexType_t, cusparseIndexBase_t,
                                   cudaDataType) {
  const StandInSparse a{rows,
                        columns,
                        entries,
                        static_cast<int*>(start),
                        static_cast<int*>(column),
                        static_cast<double*>(value)};
  const bool valid = entries <= rows * columns && on_device(a.start, rows + 1) &&
                     on_device(a.column, entries) && on_device(a.value, entries);
  return valid ? create<cusparseStatus_t>(matrix, a) : CUSPARSE_STATUS_INVALID_VALUE;
}

cusparseStatus_t cusparseCreateDnMat(cusparseDnMatDescr_t* matrix, int64_t rows, int64_t columns,
                                     int64_t leading, void* values, cudaDataType, cusparseOrder_t order) {
  const bool by_rows = order == CUSPARSE_ORDER_ROW;
  if (!is_matrix(values, by_rows ? columns : rows, by_rows ? rows : columns, leading))
    return CUSPARSE_STATUS_INVALID_VALUE;
  return create<cusparseStatus_t>(
      matrix, {rows, columns, by_rows ? leading : 1, by_rows ? 1 : leading, static_cast<double*>(values)});
}

cusparseStatus_t cusparseCreateDnVec(cusparseDnVecDescr_t* vector, int64_t size, void* values,
                                     cudaDataType type) {
  return cusparseCreateDnMat(vector, size, 1, size, values, type, CUSPARSE_ORDER_COL);
}

cusparseStatus_t cusparseSpMM_bufferSize(cusparseHandle_t, cusparseOperation_t, cusparseOperation_t,
                                         const void*, cusparseSpMatDescr_t a, cusparseDnMatDescr_t b,
                                         const void*, cusparseDnMatDescr_t c, cudaDataType,
                                         cusparseSpMMAlg_t algorithm, std::size_t* bytes) {
  if (algorithm == CUSPARSE_SPMM_CSR_ALG3 && stand_in::device().lacks_deterministic_spmm)
    return CUSPARSE_STATUS_NOT_SUPPORTED;
  *bytes = kWorkspaceBytes;
  return a->columns == b->rows && a->rows == c->rows && b->columns == c->columns
             ? CUSPARSE_STATUS_SUCCESS
             : CUSPARSE_STATUS_INVALID_VALUE;
}

cusparseStatus_t cusparseSpMM(cusparseHandle_t handle, cusparseOperation_t op_a, cusparseOperation_t op_b,
                              const void* alpha, cusparseSpMatDescr_t a, cusparseDnMatDescr_t b,
                              const void* beta, cusparseDnMatDescr_t c, cudaDataType type,
                              cusparseSpMMAlg_t algorithm, void* buffer) {
  std::size_t bytes = 0;
  const auto status =
      cusparseSpMM_bufferSize(handle, op_a, op_b, alpha, a, b, beta, c, type, algorithm, &bytes);
  if (status != CUSPARSE_STATUS_SUCCESS) return status;
  if (!stand_in::is_device_range(buffer, bytes)) return CUSPARSE_STATUS_INVALID_VALUE;
  enqueue(handle->stream, [=, m = *a, in = *b, out = *c, scale = *static_cast<const double*>(alpha),
                           keep = *static_cast<const double*>(beta)] {
    std::memset(buffer, 0, bytes);
    if (m.start[0] != 0 || m.start[m.rows] != m.entries)
      stand_in::die("a CSR matrix's offsets do not match its entries");
    for (int64_t i = 0; i < m.rows; ++i) {
      for (int64_t j = 0; j < out.columns; ++j) out(i, j) *= keep;
      for (int k = m.start[i]; k < m.start[i + 1]; ++k) {
        if (m.column[k] <= (k > m.start[i] ? m.column[k - 1] : -1) || m.column[k] >= m.columns)
          stand_in::die("a CSR row is not sorted or in range");
        for (int64_t j = 0; j < out.columns; ++j) out(i, j) += scale * m.value[k] * in(m.column[k], j);
      }
    }
  });
  return status;
}

cusparseStatus_t cusparseSpMV_bufferSize(cusparseHandle_t handle, cusparseOperation_t op, const void* alpha,
                                         cusparseSpMatDescr_t a, cusparseDnVecDescr_t x, const void* beta,
                                         cusparseDnVecDescr_t y, cudaDataType type, cusparseSpMVAlg_t,
                                         std::size_t* bytes) {
  return cusparseSpMM_bufferSize(handle, op, op, alpha, a, x, beta, y, type, CUSPARSE_SPMM_ALG_DEFAULT,
                                 bytes);
}

cusparseStatus_t cusparseSpMV(cusparseHandle_t handle, cusparseOperation_t op, const void* alpha,
                              cusparseSpMatDescr_t a, cusparseDnVecDescr_t x, const void* beta,
                              cusparseDnVecDescr_t y, cudaDataType type, cusparseSpMVAlg_t, void* buffer) {
  return cusparseSpMM(handle, op, op, alpha, a, x, beta, y, type, CUSPARSE_SPMM_ALG_DEFAULT, buffer);
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
  return create<cusolverStatus_t>(handle);
}
cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
  return destroy<cusolverStatus_t>(handle);
}

cusolverStatus_t cusolverDnXsyevdx_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, cusolverEigMode_t,
                                              cusolverEigRange_t, cublasFillMode_t, int64_t n, cudaDataType,
                                              const void* a, int64_t lda, void*, void*, int64_t first,
                                              int64_t last, int64_t*, cudaDataType, const void* w,
                                              cudaDataType, std::size_t* device_bytes,
                                              std::size_t* host_bytes) {
  *device_bytes = *host_bytes = kWorkspaceBytes;
  const bool valid =
      is_matrix(a, n, n, lda) && is_matrix(w, n, 1, n) && 1 <= first && first <= last && last <= n;
  return valid ? CUSOLVER_STATUS_SUCCESS : CUSOLVER_STATUS_INVALID_VALUE;
}

cusolverStatus_t cusolverDnXsyevdx(cusolverDnHandle_t handle, cusolverDnParams_t, cusolverEigMode_t,
                                   cusolverEigRange_t, cublasFillMode_t, int64_t n, cudaDataType, void* a,
                                   int64_t lda, void*, void*, int64_t first, int64_t last, int64_t* found,
                                   cudaDataType, void* w, cudaDataType, void* workspace,
                                   std::size_t device_bytes, void* on_host, std::size_t host_bytes,
                                   int* info) {
  if (std::min(device_bytes, host_bytes) < kWorkspaceBytes ||
      !stand_in::is_device_range(workspace, device_bytes) || !on_device(info, 1) || lda != n) {
    return CUSOLVER_STATUS_INVALID_VALUE;
  }
  std::memset(on_host, 0, host_bytes);
  *found = last - first + 1;
  enqueue(handle->stream, [=, matrix = static_cast<double*>(a)] {
    const auto pairs =
        mimc::host_eigenpairs({matrix, matrix + n * n}, static_cast<int>(n), static_cast<int>(n));
    for (int64_t k = 0; k <= last - first; ++k) {
      static_cast<double*>(w)[k] = pairs.values[n - first - k];
      // Another sign than the host's, as a real solver may choose.
      for (int64_t i = 0; i < n; ++i) matrix[k * n + i] = -pairs.vectors[(n - first - k) * n + i];
    }
    *info = 0;
  });
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDpotrfBatched(cusolverDnHandle_t handle, cublasFillMode_t, int n, double** a,
                                         int lda, int* info, int count) {
  if (lda < n || !on_device(a, count) || !on_device(info, count)) return CUSOLVER_STATUS_INVALID_VALUE;
  enqueue(handle->stream, [=] {
    for (int s = 0; s < count; ++s) info[s] = cholesky(a[s], n, lda);
  });
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDpotrsBatched(cusolverDnHandle_t handle, cublasFillMode_t, int n, int right_sides,
                                         double** a, int lda, double** b, int ldb, int* info, int count) {
  if (right_sides != 1 || lda < n || ldb < n || !on_device(a, count) || !on_device(b, count) ||
      !on_device(info, 1)) {
    return CUSOLVER_STATUS_INVALID_VALUE;
  }
  enqueue(handle->stream, [=] {
    for (int s = 0; s < count; ++s) substitute(a[s], n, lda, b[s]);
    *info = 0;
  });
  return CUSOLVER_STATUS_SUCCESS;
}
