// The machine's memory, cores and clock.

#pragma once

#include <chrono>
#include <string>

namespace mimc {

std::string processor_name();

/// Physical memory in bytes, or the limit set on this process if that is lower.
/// MIMC_MEMORY_GB overrides it.
double memory_limit();

/// The cores that this process may use, by its affinity and its container's quota, if it is one of `sharers`
/// on this machine.
int core_count(int sharers = 1);

/// `requested` if positive, else OMP_NUM_THREADS or core_count().
int thread_count(int requested, int sharers = 1);

/// The address of `symbol` in the optional module libmimc_<name>.so. The module is looked for
/// beside this code and in the installed library folder. Throws with the reason if it will not load.
void* module_symbol(const std::string& name, const char* symbol);

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }
  /// The time since the last lap, or the start.
  double lap() {
    const auto previous = start_;
    start_ = Clock::now();
    return std::chrono::duration<double>(start_ - previous).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

}  // namespace mimc
