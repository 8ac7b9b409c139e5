// Differences and their moments, so that only sums cross the bus. Thrust's reductions promise no order of
// summation, so the moments have a kernel of their own.
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cuda/execution_policy.h>

#include "cuda/launch.cuh"

namespace mimc::cuda {

__device__ inline void perform(const Difference& task, std::int64_t thread) {
  const std::int64_t n = thread % task.samples;
  const auto row = static_cast<int>(thread / task.samples);
  const int component = row % task.components;
  const double* weights = task.weights + row / task.components * task.evaluation_count;
  const double shift = task.shift[component];
  double* const out = task.y + row * task.stride + n;
  double* const out_squares = task.squares + row * task.stride + n;
  double y = 0;
  double squares = 0;
  double total_weight = 0;
  for (int c = 0; c < task.evaluation_count; ++c) {
    const double weight = weights[c];
    total_weight += weight;
    if (weight == 0) continue;  // g may not be finite
    const auto value = [&](int variant, int of) {
      const Difference::Evaluation& evaluation = task.evaluations[variant * task.evaluation_count + c];
      return evaluation.values[of * evaluation.stride + n];
    };
    double g = 0;
    if (component < task.evaluated) {
      g = value(0, component);
    } else {
      const Derived derived = task.derived[component - task.evaluated];
      const Alignment aligned = task.alignments != nullptr && row < task.components
                                    ? task.alignments[derived.sketch * task.evaluation_count + c]
                                    : Alignment();
      g = derive(derived, [&](int variant) { return aligned(value(variant, derived.of)); });
    }
    y += weight * g;
    squares += weight * (g - shift) * (g - shift);
  }
  if (task.sample_weights != nullptr) {
    y = weighted(y, task.sample_weights[n], total_weight * shift);
    squares *= task.sample_weights[n];
  }
  *out = y;
  *out_squares = squares;
}

struct EachDifference {
  Tasks<Difference> tasks;

  __device__ void operator()(std::int64_t thread) const {
    perform_share(tasks, static_cast<int>(thread / kTaskThreads), static_cast<int>(thread % kTaskThreads));
  }
};

__device__ inline double of_lane_at(int distance, double value) {
  return __shfl_xor_sync(~0U, value, distance);
}

/// Every lane gets the same bits.
__device__ inline double warp_sum(double value) {
  MIMC_UNROLLED
  for (int distance = kWarp / 2; distance > 0; distance /= 2) value += of_lane_at(distance, value);
  return value;
}

/// As block_moments, by a warp. A lane takes the samples whose number is its own, modulo kWarp.
__device__ inline void perform(const Reduce& task, std::int64_t thread) {
  static_assert(kWarp == 2 * kReplicates);
  const auto lane = static_cast<int>(thread % kWarp);
  const std::int64_t item = thread / kWarp;
  const Reduce::Range block = task.blocks[item / task.rows];
  const double* y = task.y + item % task.rows * task.stride + block.offset;
  const double* squares = task.squares + (y - task.y);
  const auto start = static_cast<int>((lane + kWarp - block.first % kWarp) % kWarp);
  const double origin = y[0];
  double sum = 0;
  double excess = 0;
  double square = 0;
  double non_finite = block.count;
  for (int n = start; n < block.count; n += kWarp) {
    sum += y[n];
    excess += y[n] - origin;
    square += squares[n];
    if (!std::isfinite(y[n] + squares[n])) non_finite = std::fmin(non_finite, static_cast<double>(n));
  }
  const double mean = origin + warp_sum(excess) / block.count;
  double powers[3] = {};
  for (int n = start; n < block.count; n += kWarp) {
    const double d = y[n] - mean;
    powers[0] += d * d;
    powers[1] += d * d * d;
    powers[2] += d * d * d * d;
  }
  MIMC_UNROLLED
  for (double& power : powers) power = warp_sum(power);
  MIMC_UNROLLED
  for (int distance = kWarp / 2; distance > 0; distance /= 2)
    non_finite = std::fmin(non_finite, of_lane_at(distance, non_finite));
  square += of_lane_at(kReplicates, square);
  square += of_lane_at(kSquareReplicates, square);
  Moments& out = task.out[item];
  if (lane < kSquareReplicates) out.square_replicate[lane] = square;
  MIMC_UNROLLED
  for (int distance = kSquareReplicates / 2; distance > 0; distance /= 2)
    square += of_lane_at(distance, square);
  sum += of_lane_at(kReplicates, sum);

  if (lane < kReplicates) out.replicate[lane] = sum;
  if (lane != 0) return;
  out.mean = mean;
  out.m2 = powers[0];
  out.m3 = powers[1];
  out.m4 = powers[2];
  out.square = square / block.count;
  out.non_finite = non_finite < block.count ? static_cast<double>(block.first) + non_finite : -1;
}

void launch(cudaStream_t stream, const Tasks<Difference>& tasks) {
  thrust::for_each_n(thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<std::int64_t>(0),
                     std::int64_t{tasks.blocks} * kTaskThreads, EachDifference{tasks});
}

void launch(cudaStream_t stream, const Tasks<Reduce>& tasks) {
  launch_tasks(stream, tasks);
}

}  // namespace mimc::cuda
