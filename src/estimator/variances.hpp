#pragma once

#include <vector>

#include "estimator/state.hpp"

namespace mimc {

/// Per component: the size of a deviation that a term whose samples are all equal may yet meet. It is that
/// of the largest which other terms have met. Zero for an analytic family.
std::vector<double> unseen_deviations(const State& state, const Family& family);

/// The variance of the mean of one of a tally's moments, from its own samples.
///
/// A variance that rests on a few samples, or on none, is mostly too low. It then counts one more sample:
/// one like those few, or one that deviates by `unseen`.
double variance_of_mean(const Tally& tally, int moment, double unseen = 0);

/// tallies x components: the variance that each tally adds to the estimate. `unseen` is per component.
///
/// An index with few samples borrows from the others. Log mean and log variance are fitted as
/// linear in the index, and the fit is the centre of a normal-gamma prior (Collier et al. 2014).
std::vector<std::vector<double>> estimator_variances(const std::vector<Tally>& tallies,
                                                     std::span<const double> unseen);

}  // namespace mimc
