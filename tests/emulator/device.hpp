// A CUDA device, emulated on the CPU: one runtime and its libraries, whose kernels come either from nvcc's
// PTX (ptx/) or from g++ (host/). This is what tests can set and observe of it.

#pragma once

#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

namespace emulator {

/// By default an A100's data sheet, with few multiprocessors and little memory, so that small tests fill it.
/// The environment's MIMC_EMULATED_BYTES and MIMC_EMULATED_MULTIPROCESSORS change those for a program.
struct Settings {
  std::size_t capacity = 128 << 20;
  int multiprocessors = 8;
  bool overstates_free_memory = false;  ///< as when another process allocates after we ask
  bool reverse_threads = false;         ///< g++'s kernels run their blocks and threads last to first
  bool counts_sectors = false;
};

/// Only kernels from PTX fill this.
struct KernelCounts {
  std::vector<std::int64_t> threads;  ///< per launch
  /// Loads, from global or shared memory, that must each wait for the one before.
  std::int64_t longest_chain = 0;
  std::int64_t summed_chains = 0;  ///< of each launch's longest
  std::int64_t instructions = 0;   ///< issued to warps
  std::int64_t requests = 0;       ///< to global memory, by a warp
  std::int64_t sectors = 0;        ///< of 32 bytes
  int accesses = 0;                ///< the loads and stores in its text
  int accesses_reached = 0;
};

struct Counts {
  std::int64_t launches = 0;  ///< a graph is one
  std::int64_t graph_launches = 0;
  std::int64_t graph_nodes = 0;  ///< that were launched
  std::int64_t instantiations = 0;
  std::int64_t waits = 0;
  std::int64_t copies = 0;
  std::int64_t allocations = 0;
  std::int64_t failed_allocations = 0;
  std::size_t bytes_to_host = 0;
  std::map<std::string, KernelCounts> kernels;
};

/// What a real device might get wrong in silence. As on one, every later call then fails.
struct Fault : std::runtime_error {
  using std::runtime_error::runtime_error;
};

Settings& settings();
Counts& counts();
/// The first fault's message, or nothing.
std::string& fault();

/// Forgets the counts and any fault.
void reset(const Settings& chosen = {});

inline void require(bool holds, const char* message) {
  if (!holds) throw Fault(message);
}

}  // namespace emulator
