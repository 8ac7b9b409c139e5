// Finds a GPU, and chooses the back end.

#pragma once

#include "backend/cuda/module.hpp"
#include "backend/mixed_engine.hpp"
#include "mimc/options.hpp"
#include "support/communicator.hpp"

namespace mimc {

struct CudaStatus {
  const cuda::Module* module = nullptr;  ///< null if not usable
  int device = 0;
  std::string text;  ///< the device's description, or why there is none
};

/// Tries `device`. If that is negative, tries all, starting from this rank's own.
CudaStatus find_gpu(int device, const Communicator& comm = Communicator::self());

/// The back end that some options ask for.
class BackendChoice {
 public:
  /// Throws if they ask for a GPU and none is usable. `automatic` looks for one only when the work would pay.
  explicit BackendChoice(const Options& options, const Communicator& comm = Communicator::self());

  [[nodiscard]] Eigensolver eigensolver() const;
  [[nodiscard]] std::unique_ptr<Engine> make_engine(ProgramSource& source) const;
  /// Which it is and why, as a line for the user.
  [[nodiscard]] std::string explain(const Engine& engine) const;
  [[nodiscard]] int threads() const { return threads_; }

 private:
  [[nodiscard]] GpuPolicy gpu_policy(ProgramSource& source) const;

  const Communicator& comm_;
  Backend asked_;
  int threads_;
  std::function<void(const std::string&)> note_;
  CudaStatus gpu_;
  std::string no_driver_;  ///< why `automatic` has no GPU to turn to, if that is known at once
};

}  // namespace mimc
