#include "backend/choice.hpp"

#include <dlfcn.h>

#include <thread>

#include "backend/cpu/engine.hpp"
#include "backend/reference/engine.hpp"
#include "mimc/config.hpp"
#include "support/fail.hpp"
#include "support/machine.hpp"

namespace mimc {
namespace {

constexpr int kMostThreads = 4096;

}  // namespace

CudaStatus find_gpu(int device, const Team& team) {
  CudaStatus status;
  try {
    if (!config::kWithCuda) fail("this build has no CUDA back end; rebuild with nvcc on PATH");
    if (dlopen("libcuda.so.1", RTLD_LAZY) == nullptr) fail("no NVIDIA driver is installed");
    const cuda::Module* module =
        reinterpret_cast<decltype(&mimc_cuda_module)>(module_symbol("cuda", "mimc_cuda_module"))();
    const int candidates = device < 0 ? module->device_count() : 1;
    for (int tried = 0; tried < candidates; ++tried) {
      const int number = device < 0 ? (team.local_rank() + tried) % candidates : device;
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

BackendChoice::BackendChoice(const Options& options, const Team& team)
    : asked_(options.backend), threads_(options.threads) {
  if (threads_ < 0 || threads_ > kMostThreads)
    refuse("threads: give from 1 to {}, or 0 for all cores.", kMostThreads);
  if (threads_ == 0) {
    // Ranks that are not bound to cores of their own would each see them all.
    const int share = static_cast<int>(std::thread::hardware_concurrency()) / team.local_size();
    threads_ = team.local_size() == 1 ? thread_count(0) : std::clamp(share, 1, thread_count(0));
  }
  if (asked_ == Backend::automatic && options.device >= 0) asked_ = Backend::cuda;
  if (asked_ == Backend::automatic || asked_ == Backend::cuda) gpu_ = find_gpu(options.device, team);
  if (asked_ == Backend::cuda && gpu_.module == nullptr) {
    fail("the cuda back end is not usable: {}. Use --backend cpu, or see 'mimc info'.", gpu_.text);
  }
}

Eigensolver BackendChoice::eigensolver() const {
  return gpu_.module == nullptr ? host_eigenpairs : gpu_.module->eigensolver(gpu_.device);
}

std::unique_ptr<Engine> BackendChoice::make_engine(Discretisation& problem) const {
  if (gpu_.module != nullptr) return gpu_.module->make_engine(problem, gpu_.device);
  return asked_ == Backend::reference ? reference::make_engine(problem, threads_)
                                      : cpu::make_engine(problem, threads_);
}

std::string BackendChoice::explain(const Engine& engine) const {
  std::string line = fmt::format("back end {} ({})", engine.name(), engine.description());
  if (asked_ == Backend::automatic)
    line += gpu_.module == nullptr ? "; no GPU: " + gpu_.text : ", as it is a usable GPU";
  return line;
}

}  // namespace mimc
