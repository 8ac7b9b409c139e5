#include "backend/choice.hpp"

#include <dlfcn.h>

#include <cmath>

#include "backend/cpu/engine.hpp"
#include "backend/reference/engine.hpp"
#include "mimc/config.hpp"
#include "support/fail.hpp"
#include "support/machine.hpp"

namespace mimc {
namespace {

constexpr int kMostThreads = 4096;

// A model of what a GPU must beat: a fast core's work per second, how that grows with their number, and the
// seconds that loading the module and making a context take.
constexpr double kCoreRate = 3e10;
constexpr double kCoreScaling = 0.75;
constexpr double kGpuStartSeconds = 0.5;
// A run moves only when it is this many starts long. One that then ends at once has lost a quarter.
constexpr double kLeastStarts = 4;

/// Why there can be no GPU, or nothing. It starts no driver, and so is quick.
std::string lack_of_driver() {
  if (!config::kWithCuda) return fmt::format("this build has no CUDA back end, as {}", config::kWhyNoCuda);
  return dlopen("libcuda.so.1", RTLD_LAZY) == nullptr ? "no NVIDIA driver is installed" : "";
}

}  // namespace

CudaStatus find_gpu(int device, const Communicator& comm) {
  CudaStatus status;
  try {
    if (const std::string reason = lack_of_driver(); !reason.empty()) fail("{}", reason);
    const cuda::Module* module =
        reinterpret_cast<decltype(&mimc_cuda_module)>(module_symbol("cuda", "mimc_cuda_module"))();
    const int candidates = device < 0 ? module->device_count() : 1;
    for (int tried = 0; tried < candidates; ++tried) {
      const int number = device < 0 ? (comm.local_rank() + tried) % candidates : device;
      try {
        return {module, number, module->probe(number)};
      } catch (const std::runtime_error& error) {
        status.text = error.what();
      }
    }
  } catch (const std::runtime_error& error) {
    status.text = error.what();
  }
  return status;
}

BackendChoice::BackendChoice(const Options& options, const Communicator& comm)
    : comm_(comm),
      asked_(options.backend),
      threads_(options.threads),
      note_(comm.rank() == 0 ? options.on_note : nullptr) {
  if (threads_ < 0 || threads_ > kMostThreads)
    refuse("threads: give from 1 to {}, or 0 for all cores.", kMostThreads);
  threads_ = thread_count(threads_, comm.local_size());
  if (asked_ == Backend::automatic && options.device >= 0) asked_ = Backend::cuda;
  if (asked_ == Backend::automatic) no_driver_ = lack_of_driver();
  if (asked_ == Backend::cuda) gpu_ = find_gpu(options.device, comm);
  if (asked_ == Backend::cuda && gpu_.module == nullptr) {
    fail("the cuda back end is not usable: {}. Use --backend cpu, or see 'mimc info'.", gpu_.text);
  }
}

Eigensolver BackendChoice::eigensolver() const {
  return gpu_.module == nullptr ? Eigensolver() : gpu_.module->eigensolver(gpu_.device);
}

/// The CPU's rate is that of the cores, not of the threads asked for, so that those do not change the bits.
GpuPolicy BackendChoice::gpu_policy(ProgramSource& source) const {
  if (asked_ == Backend::cuda)
    return {[&source, gpu = gpu_] { return gpu.module->make_engine(source, gpu.device); }, 0, note_};
  const int ranks = comm_.local_size();
  const double cpu_rate = kCoreRate * std::pow(core_count(ranks) * ranks, kCoreScaling) / ranks;
  const auto start = [&source, &comm = comm_, cpu_rate] {
    const CudaStatus gpu = find_gpu(-1, comm);
    if (gpu.module == nullptr) fail("no GPU: {}", gpu.text);
    const int sharers = (comm.local_size() - 1) / gpu.module->device_count() + 1;
    if (gpu.module->assumed_rate(gpu.device) / sharers < cpu_rate)
      fail("by its data sheet, {} is the slower in double precision. --backend cuda uses it anyway.",
           gpu.text);
    return gpu.module->make_engine(source, gpu.device);
  };
  return {start, kLeastStarts * kGpuStartSeconds * cpu_rate, note_};
}

std::unique_ptr<Engine> BackendChoice::make_engine(ProgramSource& source) const {
  if (asked_ == Backend::reference) return reference::make_engine(source, threads_);
  auto host = cpu::make_engine(source, threads_);
  if (asked_ == Backend::cpu || !no_driver_.empty()) return host;
  return make_mixed_engine(std::move(host), gpu_policy(source));
}

std::string BackendChoice::explain(const Engine& engine) const {
  std::string line = fmt::format("back end {} ({})", engine.name(), engine.description());
  if (asked_ == Backend::automatic)
    line +=
        no_driver_.empty() ? "; a GPU takes over if the work grows enough to pay" : "; no GPU: " + no_driver_;
  return line;
}

}  // namespace mimc
