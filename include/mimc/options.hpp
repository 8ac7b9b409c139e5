// The hardware, limits, output and callbacks of a run.

#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>

#include "mimc/method.hpp"

namespace mimc {

enum class Backend { automatic, cpu, cuda, reference };

/// The state of a run, for the quantity that is furthest from its tolerance.
struct Progress {
  std::string quantity;
  double mean = 0;
  double rmse = 0;
  double tolerance = 0;  ///< absolute
  Index finest;          ///< the highest level reached in each direction
  std::int64_t samples = 0;
  double seconds = 0;
  double seconds_left = 0;  ///< rough; 0 while there is no estimate
};

/// Where and for how long to run. None of these changes what is estimated.
struct Options {
  Backend backend = Backend::automatic;
  int device = -1;      ///< CUDA device number; -1 chooses one
  int threads = 0;      ///< 0 uses all cores
  double max_time = 0;  ///< seconds; 0 is no limit
  /// A folder for the checkpoint, result and report. Empty writes nothing but the cache.
  std::filesystem::path out;
  bool resume = false;     ///< go on from the checkpoint in `out`, if there is one
  bool overwrite = false;  ///< replace an earlier run in `out`

  // The callbacks run on the calling thread. What they throw passes through unchanged.

  std::function<void(const Progress&)> on_progress;  ///< between batches of samples
  std::function<void(const std::string&)> on_note;   ///< remarks, such as the back end chosen
  std::function<bool()> cancelled;  ///< polled often; true ends the run with Status::interrupted
};

}  // namespace mimc
