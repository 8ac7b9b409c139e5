// A run's state, family and method together, with the limits of its directions.

#pragma once

#include "estimator/state.hpp"
#include "estimator/terms.hpp"

namespace mimc {

/// What the index set and the closing check both work with.
struct Context {
  Context(State& run_state, Family& run_family, const Method& run_method)
      : state(run_state),
        family(run_family),
        method(run_method),
        terms(run_family, run_method.sampling, run_method.seed, &run_state.variance_reduction) {}

  [[nodiscard]] bool allows(int direction, int level) const { return !family.limit(direction, level); }
  /// Whether `level` is the last of its direction, with an error left over or with none.
  [[nodiscard]] bool is_cut_off(int direction, int level) const {
    const auto limit = family.limit(direction, level + 1);
    return limit && !limit->exact;
  }
  [[nodiscard]] bool is_exact(int direction, int level) const {
    const auto limit = family.limit(direction, level + 1);
    return limit && limit->exact;
  }
  /// One step up, or as far towards that as the limits allow.
  [[nodiscard]] int step_up(int direction, int level) const {
    for (const int end = family.directions()[direction].above(level);
         level < end && allows(direction, level + 1);)
      ++level;
    return level;
  }
  /// The first level from `level` on that is not below `least`, if the limits allow one.
  [[nodiscard]] int raised_to(int least, int direction, int level) const {
    while (level < least && allows(direction, level + 1)) level = step_up(direction, level);
    return level;
  }
  /// Whether all directions are refined together, as in the single-level and multilevel methods.
  [[nodiscard]] bool keeps_to_diagonal() const {
    return method.index_set == IndexSet::multilevel || method.index_set == IndexSet::single;
  }
  /// `index` one level up in every direction that allows it.
  [[nodiscard]] Index diagonal_successor(Index index) const {
    for (int d = 0; d < family.dimensions(); ++d) index[d] += allows(d, index[d] + 1) ? 1 : 0;
    return index;
  }

  State& state;
  Family& family;
  const Method& method;
  TermFactory terms;
};

}  // namespace mimc
