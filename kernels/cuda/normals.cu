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
