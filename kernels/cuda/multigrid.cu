#include "cuda/launch.cuh"
#include "cuda/multigrid.hpp"

namespace mimc::cuda {

__device__ inline void perform(const GridRows& task, std::int64_t thread) {
  using Step = GridRows::Step;
  const PatternView& matrix = task.matrix;
  const int i = task.begin + static_cast<int>(thread / task.samples);
  const std::int64_t sample = thread % task.samples;
  const bool is_sweep = task.step == Step::forward || task.step == Step::backward;
  const Column<const double> values = {task.values + sample, task.samples};
  const Column<const double> in = {task.in + sample, task.samples};
  const Column<double> out = {task.out + sample, task.samples};
  const Column<const double> x = {is_sweep ? out.top : in.top, task.samples};
  const int diagonal = matrix.start[i + 1] - 1;
  double sum = 0;
  if (task.step != Step::remainder) {
    MIMC_UNROLLED_BY(4)
    for (int k = matrix.start[i]; k < diagonal; ++k) sum = std::fma(values[k], x[matrix.column[k]], sum);
  }
  if (task.step != Step::forward) {
    const int end = matrix.upper_start[i + 1];
    MIMC_UNROLLED_BY(4)
    for (int k = matrix.upper_start[i]; k < end; ++k)
      sum = std::fma(values[matrix.upper[k].value], x[matrix.upper[k].column], sum);
  }
  if (is_sweep) {
    out[i] = (in[i] - sum) / values[diagonal];
  } else {
    out[i] = task.step == Step::product ? std::fma(values[diagonal], in[i], sum) : -sum;
  }
}

__device__ inline void perform(const Fill& task, std::int64_t thread) {
  task.out[thread] = task.value;
}

__device__ inline void perform(const Combine& task, std::int64_t thread) {
  const double* factors = task.factors + thread % task.samples;
  task.to[thread] = std::fma(factors[task.samples], task.from[thread], factors[0] * task.to[thread]);
}

__device__ inline void perform(const SumSegments& task, std::int64_t thread) {
  const auto segment = static_cast<int>(thread / task.samples);
  const std::int64_t sample = thread % task.samples;
  const Column<const double> a = {task.a + sample, task.samples};
  const Column<const double> b = {task.b + sample, task.samples};
  const int* column = task.segments.column;
  const int end = task.segments.start[segment + 1];
  double sum = 0;
  double size = 0;
  MIMC_UNROLLED_BY(8)
  for (int k = task.segments.start[segment]; k < end; ++k) {
    const double factor = b[column == nullptr ? k : column[k]];
    sum = std::fma(a[k], factor, sum);
    size += std::fabs(a[k] * factor);
  }
  const Column<double> out = {task.out + sample, task.samples};
  out[2 * segment] = sum;
  out[2 * segment + 1] = size;
}

void launch(cudaStream_t stream, const GridRows& task) {
  launch_alone(stream, task);
}

void launch(cudaStream_t stream, const Fill& task) {
  launch_alone(stream, task);
}

void launch(cudaStream_t stream, const Combine& task) {
  launch_alone(stream, task);
}

void launch(cudaStream_t stream, const SumSegments& task) {
  launch_alone(stream, task);
}

}  // namespace mimc::cuda
