// The nonlinear maps before and after a solve. tasks.hpp has each kernel's mathematics and shapes.
#include "cuda/launch.cuh"

namespace mimc::cuda {

__device__ inline void perform(const Exponentiate& task, std::int64_t thread) {
  double sum = 0;
  for (int p = 0; p < task.count; ++p) sum += task.parts[p].sign * task.parts[p].z[thread];
  task.out[thread / task.samples * task.stride + thread % task.samples] = std::exp(sum);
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
  const Column<const double> in = {task.in + thread % task.samples, task.stride};
  double largest = 0;
  for (int row = task.start[output]; row < task.start[output + 1]; ++row) {
    double sum = 0;
    for (int k = task.rows.start[row]; k < task.rows.start[row + 1]; ++k)
      sum += task.rows.value[k] * in[task.rows.column[k]];
    largest = row == task.start[output] ? sum : larger_or_nan(largest, sum);
  }
  task.out[thread] = task.sign[output] * largest;
}

void launch(cudaStream_t stream, const Tasks<Exponentiate>& tasks) {
  launch_tasks(stream, tasks);
}

void launch(cudaStream_t stream, const Tasks<MultiplyCoefficients>& tasks) {
  launch_tasks(stream, tasks);
}

void launch(cudaStream_t stream, const Tasks<TakeMaxima>& tasks) {
  launch_tasks(stream, tasks);
}

}  // namespace mimc::cuda
