// What only some problems need: conditioned coefficients, random parameters, and extremes.
#include "cuda/launch.cuh"

namespace mimc::cuda {

__device__ inline double signed_normal(const Mix& task, int term, std::int64_t sample) {
  if (term >= task.terms) return 0;
  const double normal = task.normals[std::int64_t{term} * task.samples + sample];
  return term < task.negated_from ? normal : -normal;
}

__device__ inline void sum_states(const Mix& task, int row, std::int64_t sample) {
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

__device__ inline void perform(const Mix& task, std::int64_t thread) {
  constexpr int kBlock = KrigingView::kBlock;
  const auto row = static_cast<int>(thread / task.samples);
  const std::int64_t sample = thread % task.samples;
  if (task.step == Mix::Step::states) return sum_states(task, row, sample);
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

__device__ inline void perform(const MultiplyCoefficients& task, std::int64_t thread) {
  const auto row = static_cast<int>(thread / task.samples);
  const CoefficientProduct product = task.products[row];
  const Column<const double> factors = {task.factors + thread % task.samples, task.samples};
  const Column<double> coefficients = {task.coefficients + thread % task.samples, task.stride};
  coefficients[task.first + row] =
      factors[product.first] * factors[product.second] * coefficients[product.coefficient];
}

__device__ inline void perform(const TakeMaxima& task, std::int64_t thread) {
  const std::int64_t output = thread / task.samples;
  const Column<const double> in = {task.in + thread % task.samples, task.samples};
  double largest = 0;
  for (int row = task.start[output]; row < task.start[output + 1]; ++row) {
    double sum = 0;
    for (int k = task.rows.start[row]; k < task.rows.start[row + 1]; ++k)
      sum += task.rows.value[k] * in[task.rows.column[k]];
    largest = row == task.start[output] ? sum : larger_or_nan(largest, sum);
  }
  task.out[thread] = task.sign[output] * largest;
}

void launch(cudaStream_t stream, const Tasks<Mix>& tasks) {
  launch_tasks(stream, tasks);
}

void launch(cudaStream_t stream, const Tasks<MultiplyCoefficients>& tasks) {
  launch_tasks(stream, tasks);
}

void launch(cudaStream_t stream, const Tasks<TakeMaxima>& tasks) {
  launch_tasks(stream, tasks);
}

}  // namespace mimc::cuda
