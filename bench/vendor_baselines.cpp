#include "backend/cuda/runtime.hpp"
#include "baselines.hpp"

namespace mimc::bench {
namespace {

using cuda::DeviceArray;

VendorSolution dense_cholesky(const BlockSystem& system) {
  const int n = system.unknowns;
  const int samples = system.matrix.rows() / n;
  std::vector<double> dense(system.load.size() * n);
  for (std::size_t row = 0; row < system.load.size(); ++row) {
    for (int k = system.matrix.start[row]; k < system.matrix.start[row + 1]; ++k)
      dense[row * n + system.matrix.column[k] % n] = system.matrix.value[k];
  }
  const DeviceArray<double> matrices(dense);
  const DeviceArray<double> vectors(system.load);
  std::vector<double*> starts;
  for (std::ptrdiff_t s = 0; s < samples; ++s) starts.push_back(matrices.data() + s * n * n);
  for (std::ptrdiff_t s = 0; s < samples; ++s) starts.push_back(vectors.data() + s * n);
  const DeviceArray<double*> pointers(starts);
  const DeviceArray<int> info(samples);
  cuda::DenseSolver solver;
  MIMC_CHECKED(cusolverDnCreate, solver.receive());

  const cuda::Event start = cuda::record_event(nullptr);
  MIMC_CHECKED(cusolverDnDpotrfBatched, solver, CUBLAS_FILL_MODE_LOWER, n, pointers.data(), n, info.data(),
               samples);
  MIMC_CHECKED(cusolverDnDpotrsBatched, solver, CUBLAS_FILL_MODE_LOWER, n, 1, pointers.data(), n,
               pointers.data() + samples, n, info.data(), samples);
  return {cuda::seconds_between(start, cuda::record_event(nullptr)),
          cuda::download(vectors.data(), vectors.size())};
}

VendorSolution conjugate_gradients(const BlockSystem& system) {
  const int n = system.matrix.rows();
  const DeviceArray<int> row_start(system.matrix.start);
  const DeviceArray<int> column(system.matrix.column);
  const DeviceArray<double> value(system.matrix.value);
  const std::vector<double> zeros(n);
  const DeviceArray<double> x(zeros);
  const DeviceArray<double> image(zeros);
  const DeviceArray<double> residual(system.load);
  const DeviceArray<double> direction(system.load);
  cuda::Blas blas;
  cuda::Sparse sparse;
  cuda::SparseMatrix a;
  cuda::Owned<cusparseDnVecDescr_t, cusparseDestroyDnVec> in;
  cuda::Owned<cusparseDnVecDescr_t, cusparseDestroyDnVec> out;
  MIMC_CHECKED(cublasCreate, blas.receive());
  MIMC_CHECKED(cusparseCreate, sparse.receive());
  MIMC_CHECKED(cusparseCreateCsr, a.receive(), n, n, std::ssize(system.matrix.value), row_start.data(),
               column.data(), value.data(), CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I, CUSPARSE_INDEX_BASE_ZERO,
               CUDA_R_64F);
  MIMC_CHECKED(cusparseCreateDnVec, in.receive(), n, direction.data(), CUDA_R_64F);
  MIMC_CHECKED(cusparseCreateDnVec, out.receive(), n, image.data(), CUDA_R_64F);
  const double one = 1;
  const double zero = 0;
  std::size_t bytes = 0;
  MIMC_CHECKED(cusparseSpMV_bufferSize, sparse, CUSPARSE_OPERATION_NON_TRANSPOSE, &one, a, in, &zero, out,
               CUDA_R_64F, CUSPARSE_SPMV_ALG_DEFAULT, &bytes);
  const DeviceArray<char> buffer(bytes);
  const auto dot = [&](const DeviceArray<double>& u, const DeviceArray<double>& v) {
    double result = 0;
    MIMC_CHECKED(cublasDdot, blas, n, u.data(), 1, v.data(), 1, &result);
    return result;
  };
  const auto add = [&](double factor, const DeviceArray<double>& from, const DeviceArray<double>& to) {
    MIMC_CHECKED(cublasDaxpy, blas, n, &factor, from.data(), 1, to.data(), 1);
  };

  const cuda::Event start = cuda::record_event(nullptr);
  double squared = dot(residual, residual);
  const double goal = 1e-20 * squared;
  for (int step = 0; squared > goal && step < 100'000; ++step) {
    MIMC_CHECKED(cusparseSpMV, sparse, CUSPARSE_OPERATION_NON_TRANSPOSE, &one, a, in, &zero, out, CUDA_R_64F,
                 CUSPARSE_SPMV_ALG_DEFAULT, buffer.data());
    const double length = squared / dot(direction, image);
    add(length, direction, x);
    add(-length, image, residual);
    const double previous = std::exchange(squared, dot(residual, residual));
    const double turn = squared / previous;
    MIMC_CHECKED(cublasDscal, blas, n, &turn, direction.data(), 1);
    add(1, residual, direction);
  }
  return {cuda::seconds_between(start, cuda::record_event(nullptr)), cuda::download(x.data(), x.size())};
}

}  // namespace
}  // namespace mimc::bench

const mimc::bench::VendorSolvers* mimc_vendor_solvers() {
  static const mimc::bench::VendorSolvers solvers = {mimc::bench::dense_cholesky,
                                                     mimc::bench::conjugate_gradients};
  return &solvers;
}
