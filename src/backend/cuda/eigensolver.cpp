#include "backend/cuda/engine.hpp"
#include "backend/cuda/runtime.hpp"
#include "support/fail.hpp"

namespace mimc::cuda {

Eigenpairs device_eigenpairs(const std::vector<double>& matrix, int size, int count) {
  DenseSolver solver;
  MIMC_CHECKED(cusolverDnCreate, solver.receive());
  Owned<cusolverDnParams_t, cusolverDnDestroyParams> parameters;
  MIMC_CHECKED(cusolverDnCreateParams, parameters.receive());
  const DeviceArray<double> a(matrix);
  const DeviceArray<double> w(size);
  const DeviceArray<int> info(1);
  double unused_bound = 0;
  std::int64_t found = 0;
  // Eigenvalues are numbered upwards from 1. Their vectors overwrite the first columns of a.
  const auto call = [&](auto function, auto... workspace) {
    return function(solver, parameters, CUSOLVER_EIG_MODE_VECTOR, CUSOLVER_EIG_RANGE_I,
                    CUBLAS_FILL_MODE_LOWER, size, CUDA_R_64F, a.data(), size, &unused_bound, &unused_bound,
                    size - count + 1, size, &found, CUDA_R_64F, w.data(), CUDA_R_64F, workspace...);
  };
  std::size_t device_bytes = 0;
  std::size_t host_bytes = 0;
  check(call(cusolverDnXsyevdx_bufferSize, &device_bytes, &host_bytes), "cusolverDnXsyevdx_bufferSize");
  const DeviceArray<char> on_device(device_bytes);
  std::vector<char> on_host(host_bytes);
  check(call(cusolverDnXsyevdx, on_device.data(), device_bytes, on_host.data(), host_bytes, info.data()),
        "cusolverDnXsyevdx");
  if (const int status = download(info.data(), 1)[0]; status != 0 || found != count) {
    fail("cuSOLVER found {} of {} eigenpairs of a random field (info {}). Try --backend cpu.", found, count,
         status);
  }
  Eigenpairs pairs{download(w.data(), count), {}};
  std::ranges::reverse(pairs.values);
  const std::vector<double> vectors = download(a.data(), static_cast<std::size_t>(size) * count);
  for (auto end = vectors.end(); end != vectors.begin(); end -= size)
    pairs.vectors.insert(pairs.vectors.end(), end - size, end);
  return pairs;
}

}  // namespace mimc::cuda
