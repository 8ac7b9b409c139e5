// With kernels from g++: the suite of all back ends, and the faults that this mode is meant to catch.
#include "backend/cuda/runtime.hpp"
#include "cuda/emulated.hpp"
#include "cuda/launch.cuh"

namespace mimc::test {
namespace {

using cuda::DeviceArray;

INSTANTIATE_TEST_SUITE_P(Emulated, BackendSuite, testing::Values(on_emulator("Forward", {})), backend_name);
INSTANTIATE_TEST_SUITE_P(Reversed, BackendSuite,
                         testing::Values(on_emulator("Reverse",
                                                     {.multiprocessors = 1000, .reverse_threads = true})),
                         backend_name);

__global__ void write_at(double* array, int position) {
  array[position] = 1;
}

/// Each thread writes its own entry, then copies its lower neighbour's.
__global__ void shift_up(double* own, double* copied, bool with_barrier) {
  own[threadIdx.x] = threadIdx.x;
  if (with_barrier) __syncthreads();
  copied[threadIdx.x] = threadIdx.x == 0 ? -1 : own[threadIdx.x - 1];
}

__global__ void leave_early() {
  if (threadIdx.x != 1) __syncthreads();
}

__global__ void write_shared_at(int position) {
  static_cast<double*>(__dynamic_shared_memory())[position] = 1;
}

class HostKernelsDeathTest : public testing::Test {
 protected:
  HostKernelsDeathTest() {
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    emulator::reset();
    array = DeviceArray<double>(4);
  }
  ~HostKernelsDeathTest() override {
    array = {};
    emulator::reset();
  }
  static void run(auto kernel, const cuda::Shape& shape, auto... arguments) {
    cuda::launch_kernel(kernel, nullptr, shape, arguments...);
    cuda::check(cudaStreamSynchronize(nullptr), "a kernel");
  }
  void write(int position) const { run(write_at, {1, 1}, array.data(), position); }

  DeviceArray<double> array;
};

TEST_F(HostKernelsDeathTest, CatchAnAccessOutOfBounds) {
  write(3);
  run(write_shared_at, {1, 1, 32}, 3);
  EXPECT_DEATH(write(4), "SEGV");
  EXPECT_DEATH(run(write_shared_at, {1, 1, 32}, 4), "SEGV");
  EXPECT_THAT([&] { write(-1); }, fails_with("before the start"));
}

TEST_F(HostKernelsDeathTest, CatchAHostReadOfDeviceMemory) {
  EXPECT_DEATH(std::printf("%f", *array.data()), "SEGV");
}

TEST_F(HostKernelsDeathTest, CatchAHostPointerInAKernel) {
  double on_host = 0;
  EXPECT_THAT([&] { run(write_at, {1, 1}, &on_host, 0); }, fails_with("host pointer"));
}

TEST_F(HostKernelsDeathTest, CatchAMissingBarrier) {
  const auto right_in_both_orders = [](bool with_barrier) {
    bool right = true;
    for (const bool reverse : {false, true}) {
      emulator::settings().reverse_threads = reverse;
      const DeviceArray<double> own(4);
      const DeviceArray<double> copied(4);
      run(shift_up, {1, 4}, own.data(), copied.data(), with_barrier);
      right &= cuda::download(copied.data(), 4) == std::vector<double>{-1, 0, 1, 2};
    }
    return right;
  };
  EXPECT_TRUE(right_in_both_orders(true));
  EXPECT_FALSE(right_in_both_orders(false));
  EXPECT_DEATH(run(leave_early, {1, 4}), "only some threads");
}

TEST_F(HostKernelsDeathTest, CatchAnOversizedLaunch) {
  for (const cuda::Shape& shape : {cuda::Shape{1, 1025}, {1, dim3(1, 1, 65)}, {1, 1, (48 << 10) + 8}}) {
    emulator::reset();
    EXPECT_THAT([&] { run(write_at, shape, array.data(), 0); }, fails_with("invalid launch"));
  }
}

}  // namespace
}  // namespace mimc::test
