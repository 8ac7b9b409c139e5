// The emulated runtime and libraries hold their callers to NVIDIA's documentation and release notes.
#include "backend/cuda/bus.hpp"
#include "cuda/emulated.hpp"
#include "gpu/libraries.hpp"

namespace mimc::test {
namespace {

using bench::check;

class EmulatedRules : public testing::Test {
 protected:
  EmulatedRules() {
    emulator::reset();
    array = cuda::DeviceArray<double>(std::vector{1.0, 2.0, 3.0, 4.0});
  }
  ~EmulatedRules() override { emulator::reset(); }

  /// Multiplies the identity by rows x columns values, which are `stride` apart from `offset` on.
  static void multiply(int rows, int columns, int stride, int offset,
                       cusparseSpMMAlg_t algorithm = CUSPARSE_SPMM_CSR_ALG2) {
    emulator::reset();
    SparseRows identity;
    for (int i = 0; i < rows; ++i) {
      identity.add(i, 1);
      identity.end_row();
    }
    const bench::DeviceSparse a(identity, rows);
    const std::vector<double> zeros(rows * stride + offset);
    const cuda::DeviceArray<double> in(zeros);
    const cuda::DeviceArray<double> out(zeros);
    const cuda::DeviceArray<char> buffer(4096);
    cuda::Owned<cusparseDnMatDescr_t, cusparseDestroyDnMat> b;
    cuda::Owned<cusparseDnMatDescr_t, cusparseDestroyDnMat> c;
    MIMC_CHECKED(cusparseCreateDnMat, b.receive(), rows, columns, stride, in.data() + offset, CUDA_R_64F,
                 CUSPARSE_ORDER_ROW);
    MIMC_CHECKED(cusparseCreateDnMat, c.receive(), rows, columns, stride, out.data(), CUDA_R_64F,
                 CUSPARSE_ORDER_ROW);
    const double one = 1;
    MIMC_CHECKED(cusparseSpMM, a.library, CUSPARSE_OPERATION_NON_TRANSPOSE, CUSPARSE_OPERATION_NON_TRANSPOSE,
                 &one, a.description, b, &one, c, CUDA_R_64F, algorithm, buffer.data());
    MIMC_CHECKED(cudaStreamSynchronize, nullptr);
  }

  cuda::DeviceArray<double> array;
};

TEST_F(EmulatedRules, SpMMIsRefusedWhereItIsKnownToFail) {
  multiply(8, 8, 8, 2);
  EXPECT_THAT([] { multiply(8, 8, 8, 1); }, fails_with("CUSPARSE-2380"));
  EXPECT_THAT([] { multiply(8, 9, 9, 0); }, fails_with("CUSPARSE-2380"));
  EXPECT_THAT([] { multiply(8, 188'000, 188'000, 0); }, fails_with("CUSPARSE-2301"));
  EXPECT_THAT([] { multiply(1, 8, 8, 0); }, fails_with("CUSPARSE-2379"));
  EXPECT_THAT([] { multiply(8, 8, 8, 0, CUSPARSE_SPMM_CSR_ALG3); }, fails_with("CUSPARSE-2612"));
}

TEST_F(EmulatedRules, AnAsynchronousCopyNeedsPinnedMemory) {
  double pageable = 0;
  EXPECT_THAT(
      [&] { MIMC_CHECKED(cudaMemcpyAsync, &pageable, array.data(), 8, cudaMemcpyDeviceToHost, nullptr); },
      fails_with("pageable"));
}

TEST_F(EmulatedRules, APinnedBufferThatIsReusedTooEarlyChangesTheResult) {
  cuda::Owned<void*, cudaFreeHost> pinned;
  MIMC_CHECKED(cudaMallocHost, pinned.receive(), 8);
  double& value = *static_cast<double*>(static_cast<void*>(pinned)) = 5;
  MIMC_CHECKED(cudaMemcpyAsync, array.data(), pinned, 8, cudaMemcpyHostToDevice, nullptr);
  value = 6;
  EXPECT_EQ(cuda::download(array.data(), 1)[0], 6);
}

TEST_F(EmulatedRules, AStreamSeesAnotherOnlyThroughAnEvent) {
  for (const bool waits : {true, false}) {
    cuda::Bus writer;
    cuda::Bus reader;
    cuda::Event written;
    MIMC_CHECKED(cudaEventCreateWithFlags, written.receive(), cudaEventDisableTiming);
    const double sent = waits ? 7 : 8;
    writer.upload(array.data(), &sent, 8);
    MIMC_CHECKED(cudaEventRecord, written, writer.stream());
    if (waits) MIMC_CHECKED(cudaStreamWaitEvent, reader.stream(), written, 0);
    double received = 0;
    reader.download(&received, array.data(), 8);
    EXPECT_EQ(received == sent, waits);
  }
}

TEST_F(EmulatedRules, AShortLeadingDimensionIsRefused) {
  cuda::DenseSolver solver;
  MIMC_CHECKED(cusolverDnCreate, solver.receive());
  const cuda::DeviceArray<double*> matrices(std::vector{array.data()});
  const cuda::DeviceArray<int> info(1);
  const auto factor = [&](int stride) {
    return cusolverDnDpotrfBatched(solver, CUBLAS_FILL_MODE_LOWER, 2, matrices.data(), stride, info.data(),
                                   1);
  };
  EXPECT_EQ(factor(2), CUSOLVER_STATUS_SUCCESS);
  EXPECT_EQ(factor(1), CUSOLVER_STATUS_INVALID_VALUE);
}

TEST_F(EmulatedRules, ACopyLargerThanThePinnedMemoryArrivesWhole) {
  std::vector<int> sent(7 << 20);
  std::iota(sent.begin(), sent.end(), 0);
  const cuda::DeviceArray<int> copy(sent.size());
  std::vector<int> received(sent.size());
  cuda::Bus bus;
  bus.upload(copy.data(), sent.data(), sent.size() * sizeof(int));
  bus.download(received.data(), copy.data(), sent.size() * sizeof(int));
  EXPECT_TRUE(received == sent);
}

}  // namespace
}  // namespace mimc::test
