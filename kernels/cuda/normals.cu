#include "cuda/launch.cuh"

namespace mimc::cuda {
namespace {

__global__ void __launch_bounds__(kBlockThreads)
    draw_kernel(NormalsView view, std::int64_t first, int samples, double* normals) {
  if (this_item() >= view.quad_count || this_column() >= samples) return;
  draw_quad(view, this_item(), first + this_column(), &column_of(normals, samples)[4 * this_item()], samples);
}

__global__ void __launch_bounds__(kBlockThreads)
    widen_kernel(const Widening* widenings, int count, int samples, double* normals, double* sample_weights) {
  if (this_item() > 0 || this_column() >= samples) return;
  sample_weights[this_column()] = widen(widenings, count, normals + this_column(), samples);
}

}  // namespace

void check_kernel_image() {
  cudaFuncAttributes attributes{};
  check(cudaFuncGetAttributes(&attributes, draw_kernel), "loading the kernels");
}

void draw(cudaStream_t stream, const NormalsView& view, std::int64_t first, int samples, double* normals) {
  launch_over(draw_kernel, view.quad_count, samples, stream, view, first, samples, normals);
}

void widen_normals(cudaStream_t stream, const Widening* widenings, int count, int samples, double* normals,
                   double* sample_weights) {
  launch_over(widen_kernel, 1, samples, stream, widenings, count, samples, normals, sample_weights);
}

}  // namespace mimc::cuda
