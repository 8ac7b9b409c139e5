// The interface that the index set and the checked stop show the adaptive loop.

#pragma once

#include "estimator/assessment.hpp"

namespace mimc {

/// A way to estimate the bias and to reduce it.
class Refinement {
 public:
  virtual ~Refinement() = default;
  /// Records the bias in the state, from the samples so far.
  virtual void estimate_bias() = 0;
  /// Asks for more samples of the increments whose noise could decide the matter; false if there are none.
  virtual bool resample_noisy_increments(const Assessment& errors) = 0;
  /// Whether the bias is small enough, and trusted, for the current goal.
  [[nodiscard]] virtual bool suffices(const Assessment& errors) const = 0;
  /// Adds terms. False if the limits leave nothing that would help.
  virtual bool refine(const Assessment& errors) = 0;
};

}  // namespace mimc
