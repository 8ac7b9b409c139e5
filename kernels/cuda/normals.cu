#include "cuda/launch.cuh"

namespace mimc::cuda {
namespace {

__global__ void __launch_bounds__(kBlockThreads)
    draw_kernel(NormalsView view, std::int64_t first, int samples, double* normals) {
  if (this_item() >= view.quad_count || this_column() >= samples) return;
  draw_quad(view, this_item(), first + this_column(), &column_of(normals, samples)[4 * this_item()], samples);
}

}  // namespace

void check_kernel_image() {
  cudaFuncAttributes attributes{};
  check(cudaFuncGetAttributes(&attributes, draw_kernel), "loading the kernels");
}

void draw(cudaStream_t stream, const NormalsView& view, std::int64_t first, int samples, double* normals) {
  launch_over(draw_kernel, view.quad_count, samples, stream, view, first, samples, normals);
}

}  // namespace mimc::cuda
