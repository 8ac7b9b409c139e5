// Runs kernels that g++ has compiled. A block's threads run one after another, each up to its next barrier
// or shuffle. A missing barrier then shows as a wrong result in one of the two orders of threads.
#include <sanitizer/common_interface_defs.h>

#include <boost/context/fiber.hpp>
#include <cstring>

#include "emulator/memory.hpp"
#include "emulator/streams.hpp"

namespace emulator {

const bool kKernelsKeepShadow = false;

namespace {

constexpr unsigned kMostThreads = 1024;
constexpr unsigned kWarpLanes = 32;
constexpr std::size_t kStackBytes = 64 << 10;

/// Where a thread has stopped.
enum class Stop { end, barrier, shuffle };

const Work* kernel_body = nullptr;
char* shared_memory = nullptr;

/// It serves one thread after another, and is never destroyed.
class Fiber {
 public:
  Fiber() {
    boost::context::stack_context stack;
    stack.size = kStackBytes;
    stack.sp = stack_.data() + kStackBytes;
    own_ = {std::allocator_arg, boost::context::preallocated(stack.sp, stack.size, stack),
            boost::context::fixedsize_stack(),
            [this](boost::context::fiber&& caller) -> boost::context::fiber {
              __sanitizer_finish_switch_fiber(nullptr, &caller_stack_, &caller_bytes_);
              for (caller_ = std::move(caller);; stop_at(Stop::end)) (*kernel_body)();
            }};
  }

  void resume() {
    running = this;
    void* fake_stack = nullptr;
    __sanitizer_start_switch_fiber(&fake_stack, stack_.data(), kStackBytes);
    own_ = std::move(own_).resume();
    __sanitizer_finish_switch_fiber(fake_stack, nullptr, nullptr);
    running = nullptr;
  }

  void stop_at(Stop where) {
    stop = where;
    void* fake_stack = nullptr;
    __sanitizer_start_switch_fiber(&fake_stack, caller_stack_, caller_bytes_);
    caller_ = std::move(caller_).resume();
    __sanitizer_finish_switch_fiber(fake_stack, &caller_stack_, &caller_bytes_);
  }

  static inline Fiber* running = nullptr;
  Stop stop = Stop::end;
  int distance = 0;  ///< of its shuffle
  double offered = 0;
  double received = 0;

 private:
  std::vector<char> stack_ = std::vector<char>(kStackBytes);
  boost::context::fiber own_, caller_;
  const void* caller_stack_ = nullptr;
  std::size_t caller_bytes_ = 0;
};

Fiber& fiber_of(unsigned thread) {
  static auto& all = *new std::vector<Fiber*>(kMostThreads);
  if (all[thread] == nullptr) all[thread] = new Fiber;
  return *all[thread];
}

unsigned in_order(unsigned step, unsigned count) {
  return settings().reverse_threads ? count - 1 - step : step;
}

dim3 place(unsigned number, dim3 shape) {
  return {number % shape.x, number / shape.x % shape.y, number / shape.x / shape.y};
}

/// Runs a warp to its next barrier, or its end. Returns whether all its threads agree on which.
bool run_warp(unsigned first, unsigned lanes) {
  for (;;) {
    unsigned shuffling = 0;
    bool agree = true;
    for (unsigned step = 0; step < lanes; ++step) {
      threadIdx = place(first + in_order(step, lanes), blockDim);
      Fiber& fiber = fiber_of(first + in_order(step, lanes));
      fiber.resume();
      shuffling += fiber.stop == Stop::shuffle ? 1 : 0;
      agree &= fiber.stop == fiber_of(first + in_order(0, lanes)).stop;
    }
    if (shuffling < kWarpLanes) return agree && shuffling == 0;
    for (unsigned lane = 0; lane < lanes; ++lane)
      fiber_of(first + lane).received = fiber_of(first + (lane ^ fiber_of(first + lane).distance)).offered;
  }
}

void run_block(unsigned threads) {
  const unsigned warps = (threads + kWarpLanes - 1) / kWarpLanes;
  for (Stop stop = Stop::barrier; stop != Stop::end;) {
    for (unsigned step = 0; step < warps; ++step) {
      const unsigned first = in_order(step, warps) * kWarpLanes;
      const bool agree = run_warp(first, std::min(kWarpLanes, threads - first));
      if (step == 0) stop = fiber_of(first).stop;
      if (agree && fiber_of(first).stop == stop) continue;
      std::fputs("emulated GPU: only some threads reach a barrier or a shuffle\n", stderr);
      std::abort();  // as the others cannot be unwound
    }
  }
}

}  // namespace

cudaError_t launch_on_host(const cudaLaunchConfig_t& config, Work thread) {
  return enqueue_kernel(config, kMostThreads, [config, thread = std::move(thread)] {
    const GuardedPages shared(config.dynamicSmemBytes);
    shared_memory = shared.data();
    kernel_body = &thread;
    blockDim = config.blockDim;
    const dim3 grid = config.gridDim;
    for (unsigned b = 0, blocks = grid.x * grid.y * grid.z; b < blocks; ++b) {
      blockIdx = place(in_order(b, blocks), grid);
      std::memset(shared_memory, -1, config.dynamicSmemBytes);
      run_block(blockDim.x * blockDim.y * blockDim.z);
    }
    shared.check_band();
  });
}

bool is_device_pointer(const void* pointer) {
  return succeeds([&] {
    require(pointer == nullptr || find_allocation(pointer, 0) != nullptr,
            "a kernel was given a host pointer");
  });
}

}  // namespace emulator

void __syncthreads() {
  emulator::Fiber::running->stop_at(emulator::Stop::barrier);
}

double __shfl_xor_sync(unsigned /*mask*/, double value, int distance) {
  emulator::Fiber& fiber = *emulator::Fiber::running;
  fiber.offered = value;
  fiber.distance = distance;
  fiber.stop_at(emulator::Stop::shuffle);
  return fiber.received;
}

void* __dynamic_shared_memory() {
  return emulator::shared_memory;
}
