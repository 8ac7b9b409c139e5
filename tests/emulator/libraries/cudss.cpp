// cuDSS's uniform batch: one pattern, with each system's values, right side and solution after the last's.
#include <cudss.h>

#include <Eigen/SparseCholesky>

#include "emulator/libraries/handles.hpp"

struct cudssContext {};
struct cudssConfig {
  int systems = 1;
};
struct cudssData {
  int systems = 0;  ///< that were analysed
  bool is_factored = false;
};
/// A dense one has no pattern, and one column.
struct cudssMatrix : emulator::Csr {};

namespace {

constexpr cudssStatus_t kDssFailure = CUDSS_STATUS_INVALID_VALUE;

void solve_all(const emulator::Csr& a, int systems, const double* load, double* solution) {
  a.check(systems);
  emulator::reading(load, systems * a.rows);
  emulator::writing(solution, systems * a.rows);
  for (int s = 0; s < systems; ++s) {
    // It is symmetric, so its rows can be read as columns.
    const Eigen::Map<const Eigen::SparseMatrix<double>> matrix(a.rows, a.rows, a.entries, a.start, a.column,
                                                               a.value + s * a.entries);
    const Eigen::SimplicialLLT<Eigen::SparseMatrix<double>> factor(matrix);
    Eigen::VectorXd::Map(solution + s * a.rows, a.rows) =
        factor.solve(Eigen::VectorXd::Map(load + s * a.rows, a.rows));
  }
}

}  // namespace

cudssStatus_t cudssCreate(cudssHandle_t* handle) {
  return emulator::create<kDssFailure>(handle);
}
cudssStatus_t cudssDestroy(cudssHandle_t handle) {
  return emulator::destroy<kDssFailure>(handle);
}
cudssStatus_t cudssConfigCreate(cudssConfig_t* config) {
  return emulator::create<kDssFailure>(config);
}
cudssStatus_t cudssConfigDestroy(cudssConfig_t config) {
  return emulator::destroy<kDssFailure>(config);
}
cudssStatus_t cudssDataCreate(cudssHandle_t /*handle*/, cudssData_t* data) {
  return emulator::create<kDssFailure>(data);
}
cudssStatus_t cudssDataDestroy(cudssHandle_t /*handle*/, cudssData_t data) {
  return emulator::destroy<kDssFailure>(data);
}
cudssStatus_t cudssMatrixDestroy(cudssMatrix_t matrix) {
  return emulator::destroy<kDssFailure>(matrix);
}

cudssStatus_t cudssConfigSet(cudssConfig_t config, cudssConfigParam_t parameter, const void* value,
                             std::size_t bytes) {
  if (parameter != CUDSS_CONFIG_UBATCH_SIZE || bytes != sizeof(int)) return kDssFailure;
  config->systems = *static_cast<const int*>(value);
  return CUDSS_STATUS_SUCCESS;
}

cudssStatus_t cudssMatrixCreateDn(cudssMatrix_t* matrix, std::int64_t rows, std::int64_t columns,
                                  std::int64_t stride, const void* values, cudaDataType type,
                                  cudssLayout_t layout) {
  if (columns != 1 || stride != rows || type != CUDA_R_64F || layout != CUDSS_LAYOUT_COL_MAJOR)
    return kDssFailure;
  return emulator::create<kDssFailure>(
      matrix, {{rows, 1, rows, nullptr, nullptr, static_cast<const double*>(values)}});
}

cudssStatus_t cudssMatrixCreateCsr(cudssMatrix_t* matrix, std::int64_t rows, std::int64_t columns,
                                   std::int64_t entries, const void* start, const void* end,
                                   const void* column, const void* value, cudaDataType start_type,
                                   cudaDataType column_type, cudaDataType type, cudssMatrixType_t kind,
                                   cudssMatrixViewType_t view, cudssIndexBase_t base) {
  if (rows != columns || end != nullptr || start_type != CUDA_R_32I || column_type != start_type ||
      type != CUDA_R_64F || kind != CUDSS_MTYPE_SPD || view != CUDSS_MVIEW_FULL || base != CUDSS_BASE_ZERO) {
    return kDssFailure;
  }
  return emulator::create<kDssFailure>(
      matrix, {{rows, columns, entries, static_cast<const int*>(start), static_cast<const int*>(column),
                static_cast<const double*>(value)}});
}

cudssStatus_t cudssExecute(cudssHandle_t /*handle*/, int phase, cudssConfig_t config, cudssData_t data,
                           cudssMatrix_t matrix, cudssMatrix_t solution, cudssMatrix_t load) {
  return emulator::library_call<kDssFailure>([&] {
    if (phase == CUDSS_PHASE_ANALYSIS) *data = {config->systems, false};
    emulator::require(data->systems == config->systems, "cuDSS has not analysed this batch");
    if (phase == CUDSS_PHASE_FACTORIZATION) data->is_factored = true;
    if (phase != CUDSS_PHASE_SOLVE) return;
    emulator::require(data->is_factored, "cuDSS solves before it has factored");
    emulator::require(load->rows == matrix->rows && solution->rows == matrix->rows, "the shapes disagree");
    emulator::enqueue(nullptr, [a = *matrix, systems = data->systems, b = load->value, x = solution->value] {
      solve_all(a, systems, b, const_cast<double*>(x));
    });
  });
}
