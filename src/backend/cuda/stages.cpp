#include "backend/cuda/stages.hpp"

#include <utility>

#include "cuda/kernels.hpp"

namespace mimc::cuda {
namespace {

constexpr double kOne = 1;
constexpr double kZero = 0;

DenseMatrix by_rows(std::int64_t rows, int columns, const double* values) {
  DenseMatrix matrix;
  MIMC_CHECKED(cusparseCreateDnMat, matrix.receive(), rows, columns, columns, const_cast<double*>(values),
               CUDA_R_64F, CUSPARSE_ORDER_ROW);
  return matrix;
}

}  // namespace

Stages::Stages(Resident& resident) : resident_(resident) {
  MIMC_CHECKED(cudaStreamCreate, stream_.receive());
  MIMC_CHECKED(cublasCreate, blas_.receive());
  MIMC_CHECKED(cublasSetStream, blas_, stream_);
  MIMC_CHECKED(cusparseCreate, sparse_.receive());
  MIMC_CHECKED(cusparseSetStream, sparse_, stream_);
}

/// `matrix` is by columns, `stride` apart, and the others by rows. To cuBLAS this is  out' = in' matrix'.
void Stages::multiply_dense(const double* matrix, int stride, int rows, int depth, std::int64_t columns,
                            const double* in, double* out) {
  if (columns > std::numeric_limits<int>::max()) throw OutOfDeviceMemory("the batch is too wide for cuBLAS");
  const auto m = static_cast<int>(columns);
  MIMC_CHECKED(cublasDgemm, blas_, CUBLAS_OP_N, CUBLAS_OP_T, m, rows, depth, &kOne, in, m, matrix, stride,
               &kZero, out, m);
}

void Stages::multiply_sparse(const DeviceSparse& matrix, int columns, const double* in, double* out) {
  SparseMatrix a;
  MIMC_CHECKED(cusparseCreateCsr, a.receive(), matrix.rows, matrix.columns,
               static_cast<std::int64_t>(matrix.value.size()), matrix.start.data(), matrix.column.data(),
               matrix.value.data(), CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I, CUSPARSE_INDEX_BASE_ZERO,
               CUDA_R_64F);
  const DenseMatrix b = by_rows(matrix.columns, columns, in);
  const DenseMatrix c = by_rows(matrix.rows, columns, out);
  const auto call = [&](auto function, cusparseSpMMAlg_t algorithm, auto last) {
    return function(sparse_, CUSPARSE_OPERATION_NON_TRANSPOSE, CUSPARSE_OPERATION_NON_TRANSPOSE, &kOne, a, b,
                    &kZero, c, CUDA_R_64F, algorithm, last);
  };
  // Scratch may hold NaN, which a library that scales by beta = 0 would keep.
  MIMC_CHECKED(cudaMemsetAsync, out, 0, sizeof(double) * matrix.rows * columns, stream_);
  // The first is the deterministic one.
  cusparseStatus_t status = CUSPARSE_STATUS_NOT_SUPPORTED;
  for (const cusparseSpMMAlg_t algorithm : {CUSPARSE_SPMM_CSR_ALG3, CUSPARSE_SPMM_ALG_DEFAULT}) {
    if (status != CUSPARSE_STATUS_NOT_SUPPORTED) break;
    std::size_t bytes = 0;
    status = call(cusparseSpMM_bufferSize, algorithm, &bytes);
    if (status != CUSPARSE_STATUS_SUCCESS) continue;
    sparse_buffer_.reserve(bytes);
    status = call(cusparseSpMM, algorithm, sparse_buffer_.data());
  }
  check(status, "cusparseSpMM");
}

std::int64_t Stages::compose_rows(const Recipe::Pass& pass) {
  std::int64_t rows = 0;
  for (const auto& segment : pass.segments) rows = std::max(rows, 2 * segment.map->scratch());
  return rows;
}

void Stages::compose(const Recipe::Pass& pass, int samples, const double* normals, double* scratch,
                     double* z) {
  for (const auto& segment : pass.segments) {
    const Composition& host = *segment.map;
    const DeviceComposition& map = resident_.composition(segment.map);
    const double* own = normals + std::int64_t{segment.first_row} * samples;
    double* result = std::exchange(z, z + std::int64_t{host.cells} * samples);
    if (!map.gather) {
      multiply_dense(map.table.data(), host.padded_cells(), host.cells, host.terms, samples, own, result);
      continue;
    }
    double* in = scratch;
    double* out = scratch + host.scratch() * samples;
    multiply_sparse(*map.gather, samples, own, in);
    for (const DeviceContraction& stage : map.contractions) {
      const ContractionView& view = stage.view;
      if (&stage == &map.contractions.back()) {
        multiply_dense(view.factor, view.points, view.points, view.functions,
                       std::int64_t{view.inner} * samples, in, out);
      } else {
        contract(stream_, view, samples, in, out);
      }
      std::swap(in, out);
    }
    multiply_sparse(*map.average, samples, in, result);
  }
}

std::vector<int> Stages::sum_table(const Recipe::Pass& pass) {
  std::vector<int> table = {0};
  for (const auto& segment : pass.segments) table.push_back(table.back() + segment.map->cells);
  for (const auto& solve : pass.solves) table.insert(table.end(), solve.signs.begin(), solve.signs.end());
  return table;
}

void Stages::exponentiate(const Recipe::Pass& pass, const int* table, int solves, int samples,
                          const double* z, double* slots) const {
  const auto segments = static_cast<int>(pass.segments.size());
  FieldSum sum{z, table, table + segments + 1, segments, 0, 0, 1};
  cuda::exponentiate(stream_, sum, solves, samples, slots);
  for (int field = 0; field < pass.fields(); ++field) {
    sum.begin = sum.end;
    while (sum.end < segments && pass.segments[sum.end].field == field) ++sum.end;
    sum.cells = pass.first_slot[field + 1] - pass.first_slot[field];
    cuda::exponentiate(stream_, sum, solves, samples,
                       slots + std::int64_t{pass.first_slot[field]} * solves * samples);
  }
}

std::int64_t Stages::solve_rows(const DevicePlan& plan) {
  return std::int64_t{plan.workspace} + (plan.fields.rows > 0 ? plan.size : 0);
}

void Stages::solve(const DevicePlan& plan, int columns, const double* slots, double* scratch,
                   double* components) {
  double* solution = plan.fields.rows > 0 ? scratch + std::int64_t{plan.workspace} * columns : nullptr;
  if (plan.wave_starts.empty()) {
    eliminate_by_samples(stream_, plan.view, columns, slots, scratch, solution);
  } else {
    eliminate_by_waves(plan, columns, slots, scratch, solution);
  }
  read_scalars(stream_, plan.view, plan.scalars, columns, scratch, components);
  if (solution != nullptr)
    multiply_sparse(plan.fields, columns, solution, components + std::int64_t{plan.scalars} * columns);
}

void Stages::eliminate_by_waves(const DevicePlan& plan, int columns, const double* slots, double* workspace,
                                double* solution) const {
  MIMC_CHECKED(cudaMemsetAsync, workspace, 0, sizeof(double) * plan.workspace * columns, stream_);
  assemble(stream_, plan.view, plan.entry_starts.data(), static_cast<int>(plan.entry_starts.size()) - 1,
           columns, slots, workspace);
  const auto& starts = plan.wave_starts;
  for (std::size_t w = 0; w + 1 < starts.size(); ++w) {
    const auto from = starts[w];
    const auto to = starts[w + 1];
    factor_diagonals(stream_, plan.view, plan.wave_panels.data() + from.panel, to.panel - from.panel, columns,
                     workspace);
    cuda::solve_rows(stream_, plan.view, plan.row_tasks.data() + from.row, to.row - from.row, columns,
                     workspace);
    update_tiles(stream_, plan.tile_tasks.data() + from.tile, to.tile - from.tile, plan.tile_sources.data(),
                 columns, workspace);
  }
  if (solution == nullptr) return;
  start_substitution(stream_, plan.view, columns, solution);
  for (std::size_t w = starts.size() - 1; w > 0; --w) {
    substitute(stream_, plan.view, plan.wave_panels.data() + starts[w - 1].panel,
               starts[w].panel - starts[w - 1].panel, columns, workspace, solution);
  }
}

}  // namespace mimc::cuda
