// Runs a block's threads one after another, each up to its next barrier. A missing barrier then shows
// as a wrong result in one of the two thread orders.
#include <sanitizer/common_interface_defs.h>
#include <ucontext.h>

#include <vector>

#include "cuda_stand_in/device.hpp"

namespace stand_in {
namespace {

constexpr unsigned kMostThreads = 1024;
constexpr std::size_t kStackBytes = 32 << 10;

struct Fiber {
  ucontext_t context{};
  std::vector<char> stack;
  bool done = false;
};

ucontext_t scheduler;
const void* scheduler_stack = nullptr;
std::size_t scheduler_stack_bytes = 0;
Fiber* running = nullptr;
const std::function<void()>* body = nullptr;

void yield() {
  __sanitizer_start_switch_fiber(nullptr, scheduler_stack, scheduler_stack_bytes);
  swapcontext(&running->context, &scheduler);
  __sanitizer_finish_switch_fiber(nullptr, &scheduler_stack, &scheduler_stack_bytes);
}

/// A fiber serves one thread after another, so its context is made only once.
[[noreturn]] void serve() {
  __sanitizer_finish_switch_fiber(nullptr, &scheduler_stack, &scheduler_stack_bytes);
  for (;;) {
    (*body)();
    running->done = true;
    yield();
  }
}

/// Returns whether the thread has finished, rather than reached a barrier.
bool resume(unsigned number) {
  static std::vector<Fiber> fibers(kMostThreads);
  running = &fibers[number];
  if (running->stack.empty()) {
    running->stack.resize(kStackBytes);
    getcontext(&running->context);
    running->context.uc_stack = {running->stack.data(), 0, kStackBytes};
    makecontext(&running->context, serve, 0);
    running->context.uc_stack = {};  // or AddressSanitizer wipes what it knows of the stack at each switch
  }
  running->done = false;
  __sanitizer_start_switch_fiber(nullptr, running->stack.data(), kStackBytes);
  swapcontext(&scheduler, &running->context);
  __sanitizer_finish_switch_fiber(nullptr, nullptr, nullptr);
  const bool done = running->done;
  running = nullptr;
  return done;
}

dim3 place(unsigned step, unsigned count, dim3 shape) {
  const unsigned number = device().reverse_threads ? count - 1 - step : step;
  return {number % shape.x, number / shape.x % shape.y, number / shape.x / shape.y};
}

void run_block(unsigned threads) {
  threadIdx = place(0, threads, blockDim);
  if (resume(0)) {  // it met no barrier, so the others need no fibers
    for (unsigned t = 1; t < threads; ++t) {
      threadIdx = place(t, threads, blockDim);
      (*body)();
    }
    return;
  }
  for (unsigned first = 1, finished = 0; finished == 0; first = 0) {
    for (unsigned t = first; t < threads; ++t) {
      threadIdx = place(t, threads, blockDim);
      finished += resume(t) ? 1 : 0;
    }
    if (finished != 0 && finished != threads) die("only some threads of a block reach a barrier");
  }
}

}  // namespace

cudaError_t launch(const cudaLaunchConfig_t& config, std::function<void()> thread) {
  const dim3 grid = config.gridDim;
  const dim3 block = config.blockDim;
  const unsigned threads = block.x * block.y * block.z;
  const bool grid_fits =
      grid.x >= 1 && grid.x <= 0x7fffffff && grid.y >= 1 && grid.y <= 65535 && grid.z >= 1 && grid.z <= 65535;
  if (!grid_fits || threads < 1 || threads > kMostThreads || block.z > 64)
    return cudaErrorInvalidConfiguration;
  enqueue(config.stream, [=, thread = std::move(thread)] {
    body = &thread;
    blockDim = block;
    for (unsigned b = 0, blocks = grid.x * grid.y * grid.z; b < blocks; ++b) {
      blockIdx = place(b, blocks, grid);
      run_block(threads);
    }
  });
  return cudaSuccess;
}

}  // namespace stand_in

void __syncthreads() {
  if (stand_in::running == nullptr) stand_in::die("only some threads of a block reach a barrier");
  stand_in::yield();
}
