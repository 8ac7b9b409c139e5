#include <cudss.h>

#include "gpu/baselines.hpp"
#include "gpu/libraries.hpp"

namespace mimc::bench {
namespace {

void check_dss(cudssStatus_t status, const char* call) {
  if (status != CUDSS_STATUS_SUCCESS)
    throw_device_error(call, "status " + std::to_string(status), status == CUDSS_STATUS_ALLOC_FAILED);
}

}  // namespace

// The first block gives the pattern. The values of the others follow its own, as a uniform batch has them.
Timed sparse_cholesky(const BlockSystem& system) {
  const int n = system.unknowns;
  const int samples = system.matrix.rows() / n;
  const int entries = system.matrix.start[n];
  const DeviceArray<int> start(std::span(system.matrix.start).first(n + 1));
  const DeviceArray<int> column(std::span(system.matrix.column).first(entries));
  const DeviceArray<double> value(system.matrix.value);
  const DeviceArray<double> load(system.load);
  const DeviceArray<double> solution(system.load.size());

  Owned<cudssHandle_t, cudssDestroy> library;
  Owned<cudssConfig_t, cudssConfigDestroy> config;
  Owned<cudssMatrix_t, cudssMatrixDestroy> a;
  Owned<cudssMatrix_t, cudssMatrixDestroy> b;
  Owned<cudssMatrix_t, cudssMatrixDestroy> x;
  check_dss(cudssCreate(library.receive()), "cudssCreate");
  check_dss(cudssConfigCreate(config.receive()), "cudssConfigCreate");
  check_dss(cudssConfigSet(config, CUDSS_CONFIG_UBATCH_SIZE, &samples, sizeof samples), "cudssConfigSet");
  check_dss(cudssMatrixCreateCsr(a.receive(), n, n, entries, start.data(), nullptr, column.data(),
                                 value.data(), CUDA_R_32I, CUDA_R_32I, CUDA_R_64F, CUDSS_MTYPE_SPD,
                                 CUDSS_MVIEW_FULL, CUDSS_BASE_ZERO),
            "cudssMatrixCreateCsr");
  for (const auto& [matrix, values] : {std::pair(&b, load.data()), {&x, solution.data()}}) {
    check_dss(cudssMatrixCreateDn(matrix->receive(), n, 1, n, values, CUDA_R_64F, CUDSS_LAYOUT_COL_MAJOR),
              "cudssMatrixCreateDn");
  }
  cudssData_t made = nullptr;
  check_dss(cudssDataCreate(library, &made), "cudssDataCreate");
  const std::shared_ptr<cudssData> data(made, [&](cudssData_t kept) { cudssDataDestroy(library, kept); });

  const auto execute = [&](cudssPhase_t phase) {
    check_dss(cudssExecute(library, phase, config, data.get(), a, x, b), "cudssExecute");
  };
  const auto factor_and_solve = [&] {
    execute(CUDSS_PHASE_FACTORIZATION);
    execute(CUDSS_PHASE_SOLVE);
  };
  execute(CUDSS_PHASE_ANALYSIS);
  factor_and_solve();  // the first one allocates
  return {device_seconds(factor_and_solve), cuda::download(solution.data(), solution.size())};
}

}  // namespace mimc::bench
