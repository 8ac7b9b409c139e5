// The parts of a composition that are no single dense or sparse product.
#include "cuda/launch.cuh"

namespace mimc::cuda {
namespace {

constexpr int kPoints = 8;  // per thread; it divides every grid size

/// out[g][p][i] = sum over m in group g of factor[function[m]][p] in[m][i]
__global__ void __launch_bounds__(kBlockThreads)
    contract_kernel(ContractionView stage, int samples, const double* in, double* out) {
  const int tiles = stage.points / kPoints;
  const int i = this_item() % stage.inner;
  const int p = this_item() / stage.inner % tiles * kPoints;
  const int g = this_item() / stage.inner / tiles;
  if (g >= stage.groups || this_column() >= samples) return;
  double sums[kPoints] = {};
  for (int m = stage.group_start[g]; m < stage.group_start[g + 1]; ++m) {
    const double value = column_of(in, samples)[m * stage.inner + i];
    const double* factor = stage.factor + std::int64_t{stage.function[m]} * stage.points + p;
    MIMC_UNROLLED
    for (int k = 0; k < kPoints; ++k) sums[k] += factor[k] * value;
  }
  MIMC_UNROLLED
  for (int k = 0; k < kPoints; ++k)
    column_of(out, samples)[(g * stage.points + p + k) * stage.inner + i] = sums[k];
}

__global__ void __launch_bounds__(kBlockThreads)
    exponentiate_kernel(FieldSum sum, int solves, int samples, double* out) {
  const int cell = this_item();
  const int solve = this_column() / samples;
  if (cell >= sum.cells || solve >= solves) return;
  const Column<const double> z = {sum.z + this_column() % samples, samples};
  double total = 0;
  for (int s = sum.begin; s < sum.end; ++s) {
    if (const int sign = sum.signs[solve * sum.segments + s]; sign != 0)
      total += sign * z[sum.first_row[s] + cell];
  }
  column_of(out, solves * samples)[cell] = std::exp(total);
}

}  // namespace

void contract(cudaStream_t stream, const ContractionView& stage, int samples, const double* in, double* out) {
  launch_over(contract_kernel, std::int64_t{stage.groups} * (stage.points / kPoints) * stage.inner, samples,
              stream, stage, samples, in, out);
}

void exponentiate(cudaStream_t stream, const FieldSum& sum, int solves, int samples, double* out) {
  launch_over(exponentiate_kernel, sum.cells, solves * samples, stream, sum, solves, samples, out);
}

}  // namespace mimc::cuda
