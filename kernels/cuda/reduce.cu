// Differences and their moments, so that only sums cross the bus. Thrust's own reductions do not
// promise an order of summation, so each block's sum is one element of a transform.
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cuda/execution_policy.h>

#include "cuda/kernels.hpp"

namespace mimc::cuda {
namespace kernel {

struct AddDifference {
  Differences d;

  __device__ void operator()(std::int64_t item) const {
    const std::int64_t n = item % d.samples;
    const std::int64_t row = item / d.samples;
    const std::int64_t component = row % d.components;
    const double* weights = d.weights + row / d.components * d.solves;
    double y = d.y[row * d.stride + n];
    double squares = d.squares[row * d.stride + n];
    for (int solve = 0; solve < d.solves; ++solve) {
      if (weights[solve] == 0) continue;
      const double g = d.values[(component * d.solves + solve) * d.samples + n];
      y += weights[solve] * g;
      squares += weights[solve] * (g - d.shift[component]) * (g - d.shift[component]);
    }
    d.y[row * d.stride + n] = y;
    d.squares[row * d.stride + n] = squares;
  }
};

struct WeighDifference {
  Differences d;
  const double* total_weights;
  const double* sample_weights;

  __device__ void operator()(std::int64_t item) const {
    const std::int64_t n = item % d.samples;
    const std::int64_t row = item / d.samples;
    const double centre = total_weights[row / d.components] * d.shift[row % d.components];
    d.y[row * d.stride + n] = weighted(d.y[row * d.stride + n], sample_weights[n], centre);
    d.squares[row * d.stride + n] *= sample_weights[n];
  }
};

struct ReduceBlock {
  const double* y;
  const double* squares;
  std::int64_t stride;
  int rows;
  const BlockRange* blocks;
  Moments* out;

  __device__ void operator()(std::int64_t item) const {
    const BlockRange block = blocks[item / rows];
    const std::int64_t start = item % rows * stride + block.offset;
    out[item] = block_moments(y + start, squares + start, block.first, block.count);
  }
};

}  // namespace kernel

void add_differences(cudaStream_t stream, const Differences& differences) {
  thrust::for_each_n(thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<std::int64_t>(0),
                     std::int64_t{differences.outputs} * differences.components * differences.samples,
                     kernel::AddDifference{differences});
}

void weigh_differences(cudaStream_t stream, const Differences& differences, const double* total_weights,
                       const double* sample_weights) {
  thrust::for_each_n(thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<std::int64_t>(0),
                     std::int64_t{differences.outputs} * differences.components * differences.samples,
                     kernel::WeighDifference{differences, total_weights, sample_weights});
}

void reduce_blocks(cudaStream_t stream, const double* y, const double* squares, std::int64_t stride, int rows,
                   const BlockRange* blocks, int block_count, Moments* out) {
  thrust::for_each_n(thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<std::int64_t>(0),
                     std::int64_t{rows} * block_count,
                     kernel::ReduceBlock{y, squares, stride, rows, blocks, out});
}

}  // namespace mimc::cuda
