#include "gpu/baselines.hpp"
#include "gpu/libraries.hpp"

namespace mimc::bench {

Timed dense_cholesky(const BlockSystem& system) {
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

  const double seconds = device_seconds([&] {
    MIMC_CHECKED(cusolverDnDpotrfBatched, solver, CUBLAS_FILL_MODE_LOWER, n, pointers.data(), n, info.data(),
                 samples);
    MIMC_CHECKED(cusolverDnDpotrsBatched, solver, CUBLAS_FILL_MODE_LOWER, n, 1, pointers.data(), n,
                 pointers.data() + samples, n, info.data(), samples);
  });
  return {seconds, cuda::download(vectors.data(), vectors.size())};
}

Timed conjugate_gradients(const BlockSystem& system) {
  const int n = system.matrix.rows();
  const DeviceSparse a(system.matrix, n);
  const std::vector<double> zeros(n);
  const DeviceArray<double> x(zeros);
  const DeviceArray<double> image(zeros);
  const DeviceArray<double> residual(system.load);
  const DeviceArray<double> direction(system.load);
  Owned<cublasHandle_t, cublasDestroy> blas;
  Owned<cusparseDnVecDescr_t, cusparseDestroyDnVec> in;
  Owned<cusparseDnVecDescr_t, cusparseDestroyDnVec> out;
  MIMC_CHECKED(cublasCreate, blas.receive());
  MIMC_CHECKED(cusparseCreateDnVec, in.receive(), n, direction.data(), CUDA_R_64F);
  MIMC_CHECKED(cusparseCreateDnVec, out.receive(), n, image.data(), CUDA_R_64F);
  const double one = 1;
  const double zero = 0;
  std::size_t bytes = 0;
  MIMC_CHECKED(cusparseSpMV_bufferSize, a.library, CUSPARSE_OPERATION_NON_TRANSPOSE, &one, a.description, in,
               &zero, out, CUDA_R_64F, CUSPARSE_SPMV_ALG_DEFAULT, &bytes);
  const DeviceArray<char> buffer(bytes);
  const auto dot = [&](const DeviceArray<double>& u, const DeviceArray<double>& v) {
    double result = 0;
    MIMC_CHECKED(cublasDdot, blas, n, u.data(), 1, v.data(), 1, &result);
    return result;
  };
  const auto add = [&](double factor, const DeviceArray<double>& from, const DeviceArray<double>& to) {
    MIMC_CHECKED(cublasDaxpy, blas, n, &factor, from.data(), 1, to.data(), 1);
  };

  const double seconds = device_seconds([&] {
    double squared = dot(residual, residual);
    const double goal = 1e-20 * squared;
    for (int step = 0; squared > goal && step < 100'000; ++step) {
      MIMC_CHECKED(cusparseSpMV, a.library, CUSPARSE_OPERATION_NON_TRANSPOSE, &one, a.description, in, &zero,
                   out, CUDA_R_64F, CUSPARSE_SPMV_ALG_DEFAULT, buffer.data());
      const double length = squared / dot(direction, image);
      add(length, direction, x);
      add(-length, image, residual);
      const double previous = std::exchange(squared, dot(residual, residual));
      const double turn = squared / previous;
      MIMC_CHECKED(cublasDscal, blas, n, &turn, direction.data(), 1);
      add(1, residual, direction);
    }
  });
  return {seconds, cuda::download(x.data(), x.size())};
}

}  // namespace mimc::bench
