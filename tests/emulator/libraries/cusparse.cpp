// cuSPARSE. SpMM refuses every call that NVIDIA's release notes up to CUDA 13.1 list as able to go wrong.
#include <cusparse.h>

#include "emulator/libraries/handles.hpp"

struct cusparseContext {};
struct cusparseSpMatDescr : emulator::Csr {};
/// By rows.
struct cusparseDnMatDescr {
  std::int64_t rows, columns, stride;
  double* values;
};
struct cusparseDnVecDescr : cusparseDnMatDescr {};

namespace {

constexpr cusparseStatus_t kSparseFailure = CUSPARSE_STATUS_INVALID_VALUE;
// Well inside the shapes of CUSPARSE-2301 and -2379.
constexpr std::int64_t kMostSafeColumns = 65'535;
constexpr std::int64_t kLeastSafeDimension = 8;

void queue_product(const emulator::Csr& a, const cusparseDnMatDescr& in, const cusparseDnMatDescr& out,
                   const void* alpha, const void* beta, void* buffer) {
  emulator::require(a.columns == in.rows && a.rows == out.rows && in.columns == out.columns,
                    "the shapes disagree");
  emulator::enqueue(
      nullptr, [=, scale = *static_cast<const double*>(alpha), keep = *static_cast<const double*>(beta)] {
        a.check();
        std::ranges::fill(emulator::writing(static_cast<char*>(buffer), emulator::kWorkspaceBytes), 0);
        for (std::int64_t j = 0; j < in.rows; ++j) emulator::reading(in.values + j * in.stride, in.columns);
        for (std::int64_t i = 0; i < a.rows; ++i) {
          const auto row = emulator::updating(out.values + i * out.stride, out.columns);  // even if beta is 0
          for (std::int64_t j = 0; j < out.columns; ++j) {
            row[j] *= keep;
            for (int k = a.start[i]; k < a.start[i + 1]; ++k)
              row[j] += scale * a.value[k] * in.values[a.column[k] * in.stride + j];
          }
        }
      });
}

}  // namespace

const char* cusparseGetErrorString(cusparseStatus_t /*status*/) {
  return emulator::fault().c_str();
}

cusparseStatus_t cusparseCreate(cusparseHandle_t* handle) {
  return emulator::create<kSparseFailure>(handle);
}
cusparseStatus_t cusparseDestroy(cusparseHandle_t handle) {
  return emulator::destroy<kSparseFailure>(handle);
}
cusparseStatus_t cusparseDestroySpMat(cusparseConstSpMatDescr_t matrix) {
  return emulator::destroy<kSparseFailure>(matrix);
}
cusparseStatus_t cusparseDestroyDnMat(cusparseConstDnMatDescr_t matrix) {
  return emulator::destroy<kSparseFailure>(matrix);
}
cusparseStatus_t cusparseDestroyDnVec(cusparseConstDnVecDescr_t vector) {
  return emulator::destroy<kSparseFailure>(vector);
}

cusparseStatus_t cusparseCreateCsr(cusparseSpMatDescr_t* matrix, std::int64_t rows, std::int64_t columns,
                                   std::int64_t entries, void* start, void* column, void* value,
                                   cusparseIndexType_t start_type, cusparseIndexType_t column_type,
                                   cusparseIndexBase_t base, cudaDataType type) {
  if (start_type != CUSPARSE_INDEX_32I || column_type != start_type || base != CUSPARSE_INDEX_BASE_ZERO ||
      type != CUDA_R_64F || entries > rows * columns) {
    return kSparseFailure;
  }
  return emulator::create<kSparseFailure>(matrix, {{rows, columns, entries, static_cast<int*>(start),
                                                    static_cast<int*>(column), static_cast<double*>(value)}});
}

cusparseStatus_t cusparseCreateDnMat(cusparseDnMatDescr_t* matrix, std::int64_t rows, std::int64_t columns,
                                     std::int64_t stride, void* values, cudaDataType type,
                                     cusparseOrder_t order) {
  if (order != CUSPARSE_ORDER_ROW || type != CUDA_R_64F || stride < columns) return kSparseFailure;
  return emulator::create<kSparseFailure>(matrix, {rows, columns, stride, static_cast<double*>(values)});
}

cusparseStatus_t cusparseCreateDnVec(cusparseDnVecDescr_t* vector, std::int64_t size, void* values,
                                     cudaDataType /*type*/) {
  return emulator::create<kSparseFailure>(vector, {{size, 1, 1, static_cast<double*>(values)}});
}

cusparseStatus_t cusparseSpMM_bufferSize(cusparseHandle_t, cusparseOperation_t, cusparseOperation_t,
                                         const void*, cusparseConstSpMatDescr_t, cusparseConstDnMatDescr_t,
                                         const void*, cusparseDnMatDescr_t, cudaDataType, cusparseSpMMAlg_t,
                                         std::size_t* bytes) {
  *bytes = emulator::kWorkspaceBytes;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSpMM(cusparseHandle_t, cusparseOperation_t, cusparseOperation_t, const void* alpha,
                              cusparseConstSpMatDescr_t a, cusparseConstDnMatDescr_t b, const void* beta,
                              cusparseDnMatDescr_t c, cudaDataType, cusparseSpMMAlg_t algorithm,
                              void* buffer) {
  using emulator::require;
  return emulator::library_call<kSparseFailure>([&] {
    for (const void* operand :
         std::initializer_list<const void*>{a->start, a->column, a->value, b->values, c->values, buffer})
      require(reinterpret_cast<std::uintptr_t>(operand) % 16 == 0,
              "an operand of SpMM is off 16 bytes (CUSPARSE-2380)");
    require(b->stride % 2 == 0 && c->stride % 2 == 0,
            "the rows of an operand of SpMM are off 16 bytes (CUSPARSE-2380)");
    require(c->columns <= kMostSafeColumns, "SpMM has too many columns (CUSPARSE-2301)");
    require(std::min({a->rows, a->columns, c->columns}) >= kLeastSafeDimension,
            "SpMM has too small a dimension (CUSPARSE-2379)");
    require(algorithm != CUSPARSE_SPMM_CSR_ALG3,
            "SpMM's ALG3 is not deterministic, as it claims (CUSPARSE-2612)");
    queue_product(*a, *b, *c, alpha, beta, buffer);
  });
}

cusparseStatus_t cusparseSpMV_bufferSize(cusparseHandle_t, cusparseOperation_t, const void*,
                                         cusparseConstSpMatDescr_t, cusparseConstDnVecDescr_t, const void*,
                                         cusparseDnVecDescr_t, cudaDataType, cusparseSpMVAlg_t,
                                         std::size_t* bytes) {
  *bytes = emulator::kWorkspaceBytes;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSpMV(cusparseHandle_t, cusparseOperation_t, const void* alpha,
                              cusparseConstSpMatDescr_t a, cusparseConstDnVecDescr_t x, const void* beta,
                              cusparseDnVecDescr_t y, cudaDataType, cusparseSpMVAlg_t, void* buffer) {
  return emulator::library_call<kSparseFailure>([&] { queue_product(*a, *x, *y, alpha, beta, buffer); });
}
