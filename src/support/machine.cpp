#include "support/machine.hpp"

#include <dlfcn.h>
#include <omp.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "mimc/config.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace fs = std::filesystem;
namespace {

/// The lowest limit on the path from our control group to the root: how schedulers bound a job.
double control_group_limit(double limit) {
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    const fs::path root = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    for (fs::path group = line.substr(line.find('/') + 1);; group = group.parent_path()) {
      double bytes = 0;
      std::ifstream file(root / group / (unified ? "memory.max" : "memory.limit_in_bytes"));
      if (file >> bytes) limit = std::min(limit, bytes);
      if (!group.has_relative_path()) break;
    }
  }
  return limit;
}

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
  return control_group_limit(limit);
}

int thread_count(int requested) {
  return requested > 0 ? requested : omp_get_max_threads();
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
