#pragma once

#include <vector>

#include "estimator/state.hpp"

namespace mimc {

/// The variance of the mean of one of a tally's moments, from its own samples alone.
double variance_of_mean(const Tally& tally, int moment);

/// tallies x components: the variance that each tally adds to the estimate.
///
/// An index with few samples borrows from the others. Log mean and log variance are fitted as
/// linear in the index, and the fit is the centre of a normal-gamma prior (Collier et al. 2014).
std::vector<std::vector<double>> estimator_variances(const std::vector<Tally>& tallies, int components);

}  // namespace mimc
