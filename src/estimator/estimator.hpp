// The adaptive loop: Algorithm 1 of Robbe, Nuyens and Vandewalle, arXiv:1708.04959.

#pragma once

#include "estimator/check/closing_check.hpp"
#include "estimator/scheduling/scheduler.hpp"
#include "estimator/set_growth.hpp"
#include "estimator/statistics/family_with_statistics.hpp"
#include "mimc/result.hpp"

namespace mimc {

/// Multi-Index Monte Carlo, on any index set, from a new state or from a checkpoint.
class Estimator {
 public:
  /// Throws InputError if `method` does not fit the family.
  Estimator(State& state, Family& family, const Method& method);

  /// With the components that the statistics need, which its scheduler must be given too.
  Family& family() { return family_; }
  /// Whether the state had samples that the statistics could not use.
  [[nodiscard]] bool samples_again() const { return samples_again_; }

  /// Returns converged or limit_reached. If the scheduler throws, the state can be resumed.
  Status run(Scheduler& scheduler);

  /// The estimates, indices and messages of a run that ended, or was stopped, with `status`.
  [[nodiscard]] Result summarise(Status status) const;

  /// The bias by direction, for the component furthest from its tolerance; empty until it is checked.
  [[nodiscard]] std::vector<Tail> tails() const;

 private:
  void begin(Scheduler& scheduler);
  void adapt(Refinement& refinement, Scheduler& scheduler);
  Assessment sample_optimally(Refinement& refinement, Scheduler& scheduler);
  bool sample_at_limit(const Assessment& errors);
  bool lower_tolerance();
  bool close();
  void choose_first_tolerance();
  [[nodiscard]] bool must_close() const {
    return context_.method.stop == Stop::checked && !state_.is_closed();
  }
  /// The part of the error budget that the bias leaves to the variance.
  [[nodiscard]] std::vector<double> variance_budget(const Assessment& errors, bool is_at_limit) const;

  FamilyWithStatistics family_;
  Context context_;
  State& state_;
  SetGrowth set_;
  ClosingCheck check_;
  bool samples_again_ = false;
};

}  // namespace mimc
