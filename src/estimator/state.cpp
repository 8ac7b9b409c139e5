#include "estimator/state.hpp"

#include <cmath>

#include "estimator/tuning.hpp"

namespace mimc {

Indices State::indices() const {
  Indices set;
  for (const Tally& tally : tallies) {
    if (tally.in_set()) set.insert(tally.index);
  }
  return set;
}

std::int64_t State::samples() const {
  std::int64_t sum = 0;
  for (const Tally& tally : tallies) sum += tally.count;
  return sum;
}

Index State::finest() const {
  return is_closed() || tallies.empty() ? corner : bounding_corner(indices());
}

void State::withdraw_correction() {
  for (std::size_t c = 0; c < correction.size(); ++c) bias[c] += std::abs(correction[c]);
  correction.clear();
  for (Tally& tally : tallies) tally.gain.clear();
}

void State::forget_samples() {
  for (Tally& tally : tallies) {
    tally.work = tally.seconds = 0;
    tally.count = 0;
    tally.moments.clear();
    tally.gain.clear();
  }
  bias.clear();
  correction.clear();
  bias_is_checked = false;
}

Tally& State::add(Role role, const Index& index, Term term) {
  Tally& tally = tallies.emplace_back();
  tally.role = role;
  tally.index = index;
  tally.term = std::move(term);
  tally.added = iteration;
  tally.target = iteration == 0 ? std::lround(tuned.warm_up_samples) : kLeastSamples;
  return tally;
}

}  // namespace mimc
