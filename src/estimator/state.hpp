// Everything a run has learnt. Each decision is a function of this alone, so a run that is stopped
// between two blocks and resumed ends on the same bits. A member that is added here must be
// added to io/checkpoint.cpp, with a new format number.

#pragma once

#include <cstdint>
#include <vector>

#include "estimator/family.hpp"
#include "estimator/index_sets.hpp"
#include "estimator/statistics/plan.hpp"

namespace mimc {

enum class Role : std::uint8_t {
  old,
  active,
  closing,  ///< added by the checked stop; its first output is part of the estimate, and any others are
            ///< increments
  probe     ///< measures the bias; no part of the estimate
};

/// A term and the sums of its samples so far.
struct Tally {
  Role role = Role::active;
  Index index;         ///< its finest evaluation
  int direction = -1;  ///< along which its increments measure the bias, if they do
  Term term;
  int added = 0;     ///< the iteration that added it
  int settled = -1;  ///< the iteration that made it old
  double work = 0;   ///< operations per sample; zero until it is set up
  double cost = 0;   ///< per sample, by the chosen cost model
  bool is_random = true;
  std::int64_t count = 0;
  std::int64_t target = 0;
  double seconds = 0;
  std::vector<Moments> moments;  ///< outputs x components
  /// Per component, if its increments are in a correction: the variance that it then adds to the estimate,
  /// over that of its first output.
  std::vector<double> gain;

  [[nodiscard]] bool in_set() const { return role == Role::old || role == Role::active; }
  [[nodiscard]] bool contributes() const { return role != Role::probe && count > 0; }
};

/// The end of one tolerance of the continuation, for the component furthest from it.
struct Milestone {
  double tolerance;
  double mean;
  double rmse;
  double seconds;
};

struct State {
  std::vector<Tally> tallies;
  std::vector<double> shift;       ///< per component: a rough mean, about which squares are summed
  std::vector<double> bias;        ///< per component: the latest estimate
  std::vector<double> correction;  ///< per component: the tails that are added to the estimate; may be empty
  bool bias_is_checked = false;
  double rel_tol = 0;
  double abs_tol = 0;
  int stage = -1;  ///< the working tolerance is 1.5^stage times the final one; -1 until chosen
  int iteration = 0;
  Index corner;  ///< once the set is closed: the estimate is unbiased for g here
  std::vector<Milestone> milestones;
  double seconds = 0;                    ///< over all the runs that made it
  VarianceReduction variance_reduction;  ///< empty until the first term that uses them
  StatisticPlans statistics;

  [[nodiscard]] bool is_closed() const { return !corner.empty(); }
  [[nodiscard]] std::int64_t samples() const;
  /// The old and the active indices.
  [[nodiscard]] Indices indices() const;
  /// The highest level in each direction that the estimate uses.
  [[nodiscard]] Index finest() const;
  /// Adds a term that still has to take its first samples.
  Tally& add(Role role, const Index& index, Term term);

  /// Before the terms change: what was a correction counts as bias again.
  void withdraw_correction();
  /// Keeps the terms and their targets, and forgets their samples.
  void forget_samples();
  /// The components before the derived ones.
  [[nodiscard]] int evaluated() const { return static_cast<int>(shift.size() - statistics.derived.size()); }
};

}  // namespace mimc
