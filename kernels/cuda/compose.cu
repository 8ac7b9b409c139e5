// From normals to conductivities. The loops are unrolled so that several loads are in flight at once.
#include "cuda/launch.cuh"

namespace mimc::cuda {

__device__ inline void perform(const SparseProduct& task, std::int64_t thread) {
  const std::int64_t row = thread / task.samples;
  const Column<const double> in = {task.in + thread % task.samples, task.samples};
  const int end = task.matrix.start[row + 1];
  double sum = task.adds ? task.out[thread] : 0;
  MIMC_UNROLLED_BY(8)
  for (int k = task.matrix.start[row]; k < end; ++k)
    sum = std::fma(task.matrix.value[k], in[task.matrix.column[k]], sum);
  task.out[thread] = sum;
}

/// out[g][p][i] = sum over m in group g of factor[function[m]][p] in[m][i], where i includes the sample.
__device__ inline void perform(const Contract& task, std::int64_t thread) {
  constexpr int kPoints = Contract::kPoints;
  const ContractionView& stage = task.stage;
  const std::int64_t inner = std::int64_t{stage.inner} * task.samples;
  const std::int64_t i = thread % inner;
  const auto tile = static_cast<int>(thread / inner);
  const int g = tile / (stage.points / kPoints);
  const int p = tile % (stage.points / kPoints) * kPoints;
  double sums[kPoints] = {};
  const auto add = [&](int member, int function) {
    const double value = task.in[member * inner + i];
    const double* factor = stage.factor + std::int64_t{function} * stage.points + p;
    MIMC_UNROLLED
    for (int k = 0; k < kPoints; ++k) sums[k] = std::fma(factor[k], value, sums[k]);
  };
  if (stage.group_start == nullptr) {
    MIMC_UNROLLED_BY(4)
    for (int m = 0; m < stage.functions; ++m) add(m, m);
  } else {
    const int end = stage.group_start[g + 1];
    MIMC_UNROLLED_BY(4)
    for (int m = stage.group_start[g]; m < end; ++m) add(m, stage.function[m]);
  }
  MIMC_UNROLLED
  for (int k = 0; k < kPoints; ++k) task.out[(std::int64_t{tile} * kPoints + k) * inner + i] = sums[k];
}

__device__ inline void perform(const Exponentiate& task, std::int64_t thread) {
  double sum = 0;
  for (int p = 0; p < task.count; ++p) sum += task.parts[p].sign * task.parts[p].z[thread];
  task.out[thread / task.samples * task.stride + thread % task.samples] = std::exp(sum);
}

void launch(cudaStream_t stream, const Tasks<SparseProduct>& tasks) {
  launch_tasks(stream, tasks);
}

void launch(cudaStream_t stream, const SparseProduct& task) {
  launch_alone(stream, task);
}

void launch(cudaStream_t stream, const Tasks<Contract>& tasks) {
  launch_tasks(stream, tasks);
}

void launch(cudaStream_t stream, const Tasks<Exponentiate>& tasks) {
  launch_tasks(stream, tasks);
}

}  // namespace mimc::cuda
