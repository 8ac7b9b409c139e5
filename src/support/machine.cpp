#include "support/machine.hpp"

#include <dlfcn.h>
#include <omp.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <thread>

#include "mimc/config.hpp"
#include "support/control_groups.hpp"
#include "support/fail.hpp"
#include "support/forks.hpp"

namespace mimc {
namespace fs = std::filesystem;
namespace {

/// The folder of the shared library or the program that holds this code.
fs::path own_folder() {
  Dl_info info{};
  dladdr(reinterpret_cast<void*>(&own_folder), &info);
  const std::string file = info.dli_fname == nullptr ? "" : info.dli_fname;
  const bool library = fs::path(file).filename().string().find(".so") != std::string::npos;
  return fs::weakly_canonical(library ? file : "/proc/self/exe").parent_path();
}

}  // namespace

std::string processor_name() {
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("model name")) return line.substr(line.find(':') + 2);
  }
  return "unknown processor";
}

double memory_limit() {
  if (const char* given = std::getenv("MIMC_MEMORY_GB")) {
    if (const double gigabytes = std::strtod(given, nullptr); gigabytes > 0) return gigabytes * 1e9;
  }
  double limit = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit space{}; getrlimit(RLIMIT_AS, &space) == 0) {
    limit = std::min(limit, static_cast<double>(space.rlim_cur));
  }
  return std::min(limit, control_group_bytes());
}

int core_count(int sharers) {
  static const double quota = std::ceil(control_group_cores());
  // Ranks that are not bound to cores of their own would each see them all, and they share one quota.
  const double all =
      std::min<double>(std::max<int>(std::thread::hardware_concurrency(), omp_get_num_procs()), quota);
  return std::clamp(static_cast<int>(all) / sharers, 1, omp_get_num_procs());
}

int thread_count(int requested, int sharers) {
  survive_forks();
  if (requested > 0) return requested;
  if (std::getenv("OMP_NUM_THREADS") != nullptr && sharers == 1) return omp_get_max_threads();
  return std::min(omp_get_max_threads(), core_count(sharers));
}

void* module_symbol(const std::string& name, const char* symbol) {
  const std::string file = "libmimc_" + name + ".so";
  const fs::path here = own_folder();
  for (const fs::path& folder : {here, here / "mimc", here / config::kModulesFromProgram}) {
    if (!fs::exists(folder / file)) continue;
    // Global, because Open MPI's own plug-ins look up its symbols.
    void* module = dlopen((folder / file).c_str(), RTLD_NOW | RTLD_GLOBAL);
    void* address = module == nullptr ? nullptr : dlsym(module, symbol);
    if (address == nullptr) fail("{} does not load: {}", file, dlerror());
    return address;
  }
  fail("{} is missing from {}", file, here.string());
}

}  // namespace mimc
