// The checked stop, which judges the bias by level increments and refines until it is small.

#pragma once

#include "estimator/check/moves.hpp"
#include "estimator/refinement.hpp"

namespace mimc {

/// The checked stop. One more term, the residual, makes the estimate unbiased for g at a corner that
/// bounds the index set, whatever the set has missed. What lies beyond the corner is one tail per
/// direction, extrapolated from its last increments. Moving the corner adds terms, so no sample of the
/// estimate is lost.
class ClosingCheck final : public Refinement {
 public:
  explicit ClosingCheck(Context& context) : context_(context), state_(context.state), terms_(context) {}

  /// Freezes the index set, and adds the residual and the probes.
  void close();

  void estimate_bias() override;
  bool resample_noisy_increments(const Assessment& errors) override;
  [[nodiscard]] bool suffices(const Assessment& errors) const override;
  bool refine(const Assessment& errors) override;

  /// As of the last estimate_bias, if any.
  /// From the terms as they are now, all of which must have samples.
  [[nodiscard]] Tails current_tails() const { return {context_, terms_}; }
  [[nodiscard]] const Tails& tails() const { return tails_; }
  [[nodiscard]] MovePlanner planner(const Assessment& errors) const {
    return {context_, terms_, tails_, errors};
  }

 private:
  Context& context_;
  State& state_;
  ClosingTerms terms_;
  Tails tails_;
};

}  // namespace mimc
