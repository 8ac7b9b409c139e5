// The cuda back end on the stand-in, and the stand-in on planted faults.
#include "backend/compare.hpp"
#include "backend/cuda/module.hpp"
#include "backend/cuda/runtime.hpp"
#include "backend/reference/engine.hpp"
#include "baselines.hpp"
#include "cuda/launch.cuh"
#include "cuda_stand_in/device.hpp"
#include "estimator/terms.hpp"
#include "support/backend_suite.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

using cuda::DeviceArray;
using stand_in::device;
using testing::HasSubstr;
using testing::ThrowsMessage;

BackendUnderTest on_stand_in(const std::string& name, bool reverse) {
  return {name,
          [=](Discretisation& problem) {
            device() = {.reverse_threads = reverse};
            return mimc_cuda_module()->make_engine(problem, 0);
          },
          {}};
}

INSTANTIATE_TEST_SUITE_P(StandIn, BackendSuite,
                         testing::Values(on_stand_in("Forward", false), on_stand_in("Reverse", true)),
                         backend_name);

class CudaBackend : public testing::Test {
 protected:
  CudaBackend() { device() = {}; }

  std::vector<double> sample(const Index& index, int count) {
    return samples_of(problem, *engine, TermFactory(problem, Sampling::sobol, 0).difference(index), count);
  }

  Discretisation problem{example("heat_exchanger")};
  std::unique_ptr<Engine> engine = mimc_cuda_module()->make_engine(problem, 0);
};

TEST_F(CudaBackend, ScarceMemoryChangesNoBit) {
  for (const int level : {1, 4}) {
    device() = {};
    engine = mimc_cuda_module()->make_engine(problem, 0);
    const int count = level == 1 ? 300 : 12;
    const auto expected = sample({level, 0, 1}, count);
    for (const bool overstates : {false, true}) {
      engine.reset();
      device() = {.capacity = 4 << 20, .overstates_free_memory = overstates};
      engine = mimc_cuda_module()->make_engine(problem, 0);
      EXPECT_EQ(sample({level, 0, 1}, count), expected);
      EXPECT_EQ(device().failed_allocations > 0, overstates);
    }
  }
}

TEST_F(CudaBackend, SaysSoWhenNotEvenOneSampleFits) {
  device().capacity = 100 << 10;
  EXPECT_THAT(
      [&] {
        sample({4, 0, 0}, 8);
      },
      ThrowsMessage<std::runtime_error>(HasSubstr("too little free memory")));
  device().capacity = 1 << 30;
  EXPECT_EQ(sample({0, 0, 0}, 8).size(), 8U);
}

TEST_F(CudaBackend, OnlySumsCrossTheBusAndNothingIsAllocatedTwice) {
  const Term term = plain_term({1, 0, 0});
  const std::vector<Block> blocks = {{&term, 0, 200}, {&term, 200, 200}};
  engine->sample(blocks, std::vector{0.0});
  device() = {};
  engine->sample(blocks, std::vector{0.0});
  EXPECT_EQ(device().bytes_to_host, 2 * sizeof(Moments));
  EXPECT_EQ(device().allocations, 0U);
}

TEST_F(CudaBackend, FallsBackOnAnotherSparseAlgorithm) {
  const auto expected = sample({4, 0, 5}, 2);
  device().lacks_deterministic_spmm = true;
  EXPECT_EQ(sample({4, 0, 5}, 2), expected);
}

TEST_F(CudaBackend, TimesEveryStage) {
  StageSeconds seconds{};
  engine->profile = &seconds;
  sample({1, 0, 0}, 8);
  EXPECT_THAT(seconds, testing::Each(testing::Gt(0)));
}

TEST_F(CudaBackend, RefusesADeviceThatIsNotThere) {
  EXPECT_THAT([] { return mimc_cuda_module()->probe(1); },
              ThrowsMessage<std::runtime_error>(HasSubstr("no device 1")));
}

// min(i, j) has the eigenvectors sin((2k - 1) i pi / (2n + 1)).
TEST_F(CudaBackend, EigenpairsHaveTheirClosedFormAndFixedSigns) {
  constexpr int kSize = 512;
  std::vector<double> matrix;
  for (int i = 1; i <= kSize; ++i) {
    for (int j = 1; j <= kSize; ++j) matrix.push_back(std::min(i, j));
  }
  Eigenpairs pairs = mimc_cuda_module()->eigensolver(0)(matrix, kSize, 3);
  EXPECT_GT(device().bytes_to_host, 0U);
  fix_signs(pairs);
  for (int k = 0; k < 3; ++k) {
    const double angle = (2 * k + 1) * std::numbers::pi / (2 * kSize + 1);
    EXPECT_NEAR(pairs.values[k] * 4 * std::pow(std::sin(angle / 2), 2), 1, 1e-10);
    EXPECT_NEAR(pairs.vectors[k * kSize + 99], 2 * std::sin(100 * angle) / std::sqrt(2 * kSize + 1), 1e-10);
  }
}

TEST(VendorBaselines, SolveTheirSystems) {
  bench::BlockSystem system{20, {}, {}};
  for (int row = 0; row < 60; ++row) {
    if (row % 20 > 0) system.matrix.add(row - 1, -0.4);
    system.matrix.add(row, 1 + row / 60.0);
    if (row % 20 < 19) system.matrix.add(row + 1, -0.4);
    system.matrix.end_row();
    system.load.push_back(std::sin(row));
  }
  EXPECT_LT(relative_residual(system, mimc_vendor_solvers()->dense_cholesky(system).values), 1e-12);
  EXPECT_LT(relative_residual(system, mimc_vendor_solvers()->conjugate_gradients(system).values), 1e-9);
}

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

class StandInDeathTest : public testing::Test {
 protected:
  StandInDeathTest() {
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    device() = {};
  }
  void write(int position) const { cuda::launch(write_at, 1, 1, nullptr, array.data(), position); }

  DeviceArray<double> array{4};
};

TEST_F(StandInDeathTest, CatchesAnAccessOutOfBounds) {
  write(3);
  EXPECT_DEATH(write(4), "SEGV");
  EXPECT_DEATH(write(-1), "before the start");
}

TEST_F(StandInDeathTest, CatchesAHostReadOfDeviceMemory) {
  EXPECT_DEATH(std::printf("%f", *array.data()), "SEGV");
}

TEST_F(StandInDeathTest, CatchesAHostPointerInAKernel) {
  double on_host = 0;
  EXPECT_DEATH(cuda::launch(write_at, 1, 1, nullptr, &on_host, 0), "host pointer");
}

TEST_F(StandInDeathTest, CatchesAMissingBarrier) {
  const auto right_in_both_orders = [](bool with_barrier) {
    bool right = true;
    for (const bool reverse : {false, true}) {
      device().reverse_threads = reverse;
      const DeviceArray<double> own(4);
      const DeviceArray<double> copied(4);
      cuda::launch(shift_up, 1, 4, nullptr, own.data(), copied.data(), with_barrier);
      right &= cuda::download(copied.data(), 4) == std::vector<double>{-1, 0, 1, 2};
    }
    return right;
  };
  EXPECT_TRUE(right_in_both_orders(true));
  EXPECT_FALSE(right_in_both_orders(false));
  EXPECT_DEATH(cuda::launch(leave_early, 1, 4, nullptr), "only some threads");
}

TEST_F(StandInDeathTest, CatchesAnOversizedLaunch) {
  const auto invalid = ThrowsMessage<std::runtime_error>(HasSubstr("invalid configuration"));
  EXPECT_THAT([&] { cuda::launch(write_at, 1, 1025, nullptr, array.data(), 0); }, invalid);
  EXPECT_THAT([&] { cuda::launch(write_at, dim3(1, 65536), 1, nullptr, array.data(), 0); }, invalid);
}

TEST_F(StandInDeathTest, CatchesAShortLeadingDimension) {
  cuda::Blas blas;
  MIMC_CHECKED(cublasCreate, blas.receive());
  const double one = 1;
  const auto multiply = [&](int leading) {
    return cublasDgemm(blas, CUBLAS_OP_N, CUBLAS_OP_N, 2, 2, 2, &one, array.data(), leading, array.data(), 2,
                       &one, array.data(), 2);
  };
  EXPECT_EQ(multiply(2), CUBLAS_STATUS_SUCCESS);
  EXPECT_EQ(multiply(1), CUBLAS_STATUS_INVALID_VALUE);
}

}  // namespace
}  // namespace mimc::test
