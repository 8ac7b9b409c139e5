// A back end that divides the work between the CPU and a GPU.

#pragma once

#include "backend/engine.hpp"

namespace mimc {

/// When a MixedEngine turns to the GPU.
struct GpuPolicy {
  /// Gives the GPU's engine, or throws with the reason why it is not to be used. It is called at most once.
  std::function<std::unique_ptr<Engine>()> start;
  /// Work up to this much stays on the CPU; see Sampler::expect. With zero, the GPU starts at once and must.
  double least_work = 0;
  std::function<void(const std::string&)> note;  ///< may be empty
};

/// Gives work to a GPU, or to `host` if it is too little to pay or too large to fit. The first choice is a
/// function of the work that was asked for, never of a clock, so a run repeats.
std::unique_ptr<Engine> make_mixed_engine(std::unique_ptr<Engine> host, GpuPolicy policy);

}  // namespace mimc
