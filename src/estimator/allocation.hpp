// How many samples each term takes.

#pragma once

#include "estimator/assessment.hpp"

namespace mimc {

/// Raises the tallies' targets towards the cheapest numbers of samples that bring each component's
/// variance within its `budget`. The component furthest from it decides. Targets rise by a bounded
/// factor, as the variances are estimates. Returns false if no target rose.
bool allocate_samples(State& state, const Assessment& errors, const std::vector<double>& budget,
                      bool counts_correction);

/// Doubles the samples of the terms that have had little work; see tuned.least_effort.
/// Returns false if there are none.
bool even_out_effort(State& state, const Assessment& errors);

}  // namespace mimc
