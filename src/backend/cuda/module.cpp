#include "backend/cuda/module.hpp"

#include "backend/cuda/engine.hpp"
#include "backend/cuda/runtime.hpp"
#include "cuda/tasks.hpp"
#include "support/fail.hpp"

namespace mimc::cuda {
namespace {

constexpr int kSmallestDeviceEigenproblem = 512;  // below it, starting cuSOLVER takes longer than the host

class CudaModule final : public Module {
 public:
  [[nodiscard]] int device_count() const override {
    int count = 0;
    MIMC_CHECKED(cudaGetDeviceCount, &count);
    if (count == 0) fail("the driver reports no device");
    return count;
  }

  [[nodiscard]] std::string probe(int device) const override {
    if (const int count = device_count(); device >= count)
      fail("there is no device {}; they are numbered 0 to {}", device, count - 1);
    cudaDeviceProp properties{};
    MIMC_CHECKED(cudaGetDeviceProperties, &properties, device);
    MIMC_CHECKED(cudaSetDevice, device);
    check_kernel_image();
    return fmt::format("device {}: {}, sm_{}{}, {} GiB", device, properties.name, properties.major,
                       properties.minor, (properties.totalGlobalMem + (1 << 29)) >> 30);
  }

  /// A quarter of its peak in double precision, or two bytes of memory traffic for each unit of work.
  [[nodiscard]] double assumed_rate(int device) const override {
    const auto value = [&](cudaDeviceAttr attribute) { return 1.0 * device_attribute(attribute, device); };
    const double single_lanes =
        value(cudaDevAttrComputeCapabilityMajor) * 10 + value(cudaDevAttrComputeCapabilityMinor) <= 80 ? 64
                                                                                                       : 128;
    const double multiply_adds = value(cudaDevAttrMultiProcessorCount) * 1e3 * value(cudaDevAttrClockRate) *
                                 single_lanes / value(cudaDevAttrSingleToDoublePrecisionPerfRatio);
    const double bytes = 2e3 * value(cudaDevAttrMemoryClockRate) * value(cudaDevAttrGlobalMemoryBusWidth) / 8;
    // Devices that share the host's memory may report no bus.
    return bytes > 0 ? std::min(multiply_adds / 4, bytes / 2) : multiply_adds / 4;
  }

  [[nodiscard]] std::unique_ptr<Engine> make_engine(ProgramSource& source, int device) const override {
    return cuda::make_engine(source, device, probe(device), assumed_rate(device));
  }

  [[nodiscard]] Eigensolver eigensolver(int device) const override {
    const auto solve = [device](const std::vector<double>& matrix, int size, int count) {
      if (size < kSmallestDeviceEigenproblem) return host_eigenpairs(matrix, size, count);
      try {
        MIMC_CHECKED(cudaSetDevice, device);
        return device_eigenpairs(matrix, size, count);
      } catch (const OutOfDeviceMemory&) {
        return host_eigenpairs(matrix, size, count);
      }
    };
    return {"cuSOLVER", solve};
  }
};

}  // namespace
}  // namespace mimc::cuda

const mimc::cuda::Module* mimc_cuda_module() {
  static const mimc::cuda::CudaModule module;
  return &module;
}
