// The variance of each term's mean, with guards against too few samples.

#pragma once

#include <vector>

#include "estimator/state.hpp"

namespace mimc {

/// What a term's samples may not have met yet, judged by the other terms.
struct Unseen {
  double largest = 0;     ///< deviation in any term; zero for an analytic family
  double finest = 0;      ///< deviation in the last difference that has samples enough
  double rarity = 0;      ///< of those: one sample in so many, which is the kurtosis
  bool is_known = false;  ///< the family says that they come
  bool is_step = false;   ///< one more sample of its value could be on the other side
};

/// Per component.
std::vector<Unseen> unseen_deviations(const State& state, const Family& family);

/// The variance of the mean of one of a tally's moments.
///
/// A variance that rests on a few samples, or on none, is mostly too low. It then counts one more sample:
/// one like those few, or one that is still `unseen`.
double variance_of_mean(const Tally& tally, int moment, const Unseen& unseen = {});

/// tallies x components: the variance that each tally adds to the estimate. `unseen` is per component.
std::vector<std::vector<double>> estimator_variances(const std::vector<Tally>& tallies,
                                                     std::span<const Unseen> unseen);

}  // namespace mimc
