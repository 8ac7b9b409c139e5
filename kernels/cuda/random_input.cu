// From sample numbers to a field's means over cells. tasks.hpp has each kernel's mathematics and shapes.
// The loops are unrolled so that several loads are in flight at once.
#include "cuda/launch.cuh"

namespace mimc::cuda {

__device__ inline void perform(const Draw& task, std::int64_t thread) {
  const auto quad = static_cast<int>(thread / task.samples);
  const std::int64_t sample = thread % task.samples;
  draw_quad(task.view, quad, task.first + sample, task.normals + 4 * (thread - sample) + sample,
            task.samples);
}

__device__ inline void perform(const Widen& task, std::int64_t sample) {
  task.sample_weights[sample] = widen(task.widenings, task.count, task.normals + sample, task.samples);
}

__device__ inline double signed_normal(const Krige& task, int term, std::int64_t sample) {
  if (term >= task.terms) return 0;
  const double normal = task.normals[std::int64_t{term} * task.samples + sample];
  return term < task.negated_from ? normal : -normal;
}

__device__ inline void sum_states(const Krige& task, int row, std::int64_t sample) {
  constexpr int kBlock = KrigingView::kBlock;
  const KrigingView& map = task.map;
  double sum = 0;
  for (int block = 0; block + 1 < task.blocks; ++block) {
    MIMC_UNROLLED_BY(4)
    for (int term = block * kBlock; term < (block + 1) * kBlock; ++term)
      sum = std::fma(map.gains[std::int64_t{term} * map.state + row], signed_normal(task, term, sample), sum);
    if (block + 1 >= map.head)
      task.states[(std::int64_t{block + 1 - map.head} * map.state + row) * task.samples + sample] = sum;
  }
}

__device__ inline void perform(const Krige& task, std::int64_t thread) {
  constexpr int kBlock = KrigingView::kBlock;
  const auto row = static_cast<int>(thread / task.samples);
  const std::int64_t sample = thread % task.samples;
  if (task.step == Krige::Step::states) return sum_states(task, row, sample);
  const KrigingView& map = task.map;
  const int block = row / kBlock;
  const double* entry = map.tables + map.table_start(block) + row % kBlock;
  double sum = 0;
  for (int c = 0; c < map.data; ++c, entry += kBlock)
    sum = std::fma(*entry, task.data[std::int64_t{c} * task.samples + sample], sum);
  if (block >= map.head) {
    const double* state = task.states + std::int64_t{block - map.head} * map.state * task.samples + sample;
    MIMC_UNROLLED_BY(4)
    for (int i = 0; i < map.state; ++i, entry += kBlock)
      sum = std::fma(*entry, state[std::int64_t{i} * task.samples], sum);
  }
  MIMC_UNROLLED_BY(4)
  for (int term = block < map.head ? 0 : block * kBlock; term <= row; ++term, entry += kBlock)
    sum = std::fma(*entry, signed_normal(task, term, sample), sum);
  task.out[thread] = sum;
}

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

void launch(cudaStream_t stream, const Tasks<SparseProduct>& tasks) {
  launch_tasks(stream, tasks);
}

void launch(cudaStream_t stream, const SparseProduct& task) {
  launch_alone(stream, task);
}

void launch(cudaStream_t stream, const Tasks<Contract>& tasks) {
  launch_tasks(stream, tasks);
}

void launch(cudaStream_t stream, const Tasks<Krige>& tasks) {
  launch_tasks(stream, tasks);
}

void launch(cudaStream_t stream, const Tasks<Draw>& tasks) {
  launch_tasks(stream, tasks);
}

void launch(cudaStream_t stream, const Tasks<Widen>& tasks) {
  launch_tasks(stream, tasks);
}

void check_kernel_image() {
  cudaFuncAttributes attributes{};
  check(cudaFuncGetAttributes(&attributes, task_kernel<Draw>), "loading the kernels");
}

}  // namespace mimc::cuda
