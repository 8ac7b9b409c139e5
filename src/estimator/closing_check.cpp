#include "estimator/closing_check.hpp"

#include <algorithm>

#include "estimator/tuning.hpp"

namespace mimc {
namespace {

constexpr double kAim = 0.9;             // of the allowance, so that one move usually suffices
constexpr double kTolerableNoise = 0.5;  // of the allowance
constexpr double kNegligible = 0.02;     // of the goal: a tail this small need not be falling

int largest(const std::vector<double>& values) {
  return static_cast<int>(std::ranges::max_element(values) - values.begin());
}

}  // namespace

void ClosingCheck::close() {
  const Index corner = bounding_corner(state_.indices());
  const int costliest = largest(cost_growth(corner));
  ++state_.iteration;
  terms_.close(corner, costliest);
}

std::vector<double> ClosingCheck::cost_growth(const Index& corner) const {
  const double work = bench_.family.work(plain_term(corner));
  std::vector<double> growth(corner.size(), 1);
  for (int d = 0; d < std::ssize(growth); ++d) {
    if (corner[d] > 0) growth[d] = work / bench_.family.work(plain_term(moved(corner, d, -1)));
  }
  return growth;
}

Tail ClosingCheck::tail(const Tally& probe, int component) const {
  return extrapolate(terms_.faces(probe, component), bench_.family.directions()[probe.direction].final_ratio);
}

std::vector<Tail> ClosingCheck::tails(int component) const {
  std::vector<Tail> all(state_.corner.size());
  for (const Tally& tally : state_.tallies) {
    if (tally.direction >= 0 && tally.count > 0) all[tally.direction] = tail(tally, component);
  }
  return all;
}

std::vector<double> ClosingCheck::bias() const {
  std::vector<double> bias(bench_.family.components());
  for (int c = 0; c < std::ssize(bias); ++c) {
    // Tails of opposite signs may cancel, but cannot add.
    const auto parts = tails(c);
    for (const int side : {-1, 1}) {
      double sum = 0;
      for (const Tail& part : parts) sum += part.may_have(side) ? part.size : 0;
      bias[c] = std::max(bias[c], sum);
    }
  }
  return bias;
}

bool ClosingCheck::sharpen(const Assessment& now) {
  const int c = now.most_biased();
  const double allowance = tuning::kBiasShare * now.goal[c];
  bool asked = false;
  for (Tally& tally : state_.tallies) {
    if (tally.direction < 0 || tally.count >= tuning::kMostSamples) continue;
    const Tail part = tail(tally, c);
    // A tail that is clearly too large needs a move, not more samples.
    if (part.noise <= kTolerableNoise * allowance || part.size - part.noise / 2 > allowance) continue;
    tally.target *= 2;
    asked = true;
  }
  return asked;
}

Index ClosingCheck::past_rising_faces(const Assessment& now) const {
  Index corner = state_.corner;
  for (const QuantityLayout& quantity : bench_.family.quantities()) {
    // Among a field's many nodes some faces always rise by chance, so its worst node speaks for it.
    const auto own = std::span(now.bias).subspan(quantity.first, quantity.count);
    const int c = quantity.first + static_cast<int>(std::ranges::max_element(own) - own.begin());
    const auto parts = tails(c);
    for (int d = 0; d < std::ssize(corner); ++d) {
      const bool rising = !parts[d].falling && parts[d].size > kNegligible * now.goal[c];
      if (rising && bench_.allows(d, state_.corner[d] + 1)) corner[d] = state_.corner[d] + 1;
    }
  }
  return corner;
}

bool ClosingCheck::suffices(const Assessment& now) const {
  const int c = now.most_biased();
  return now.bias[c] <= tuning::kBiasShare * now.goal[c] && past_rising_faces(now) == state_.corner;
}

Index ClosingCheck::next_corner(const Assessment& now) const {
  const int c = now.most_biased();
  const double aim = kAim * tuning::kBiasShare * now.goal[c];
  const std::vector<double> growth = cost_growth(state_.corner);
  const std::vector<Tail> parts = tails(c);
  Index corner = past_rising_faces(now);
  for (int side = -1; side <= 1;) {
    double open = 0;
    double stuck = 0;
    std::vector<double> gain(corner.size());
    for (int d = 0; d < std::ssize(corner); ++d) {
      if (!parts[d].may_have(side)) continue;
      const int levels = corner[d] - state_.corner[d];
      const double left =
          bench_.is_exact(d, corner[d]) ? 0 : parts[d].size * std::pow(parts[d].ratio, levels);
      // A costly direction does not leap: its overshoot would outweigh a second round of probes.
      const int longest = ClosingTerms::kLongestMove - (growth[d] > 2 ? 1 : 0);
      const bool movable = levels < longest && bench_.allows(d, corner[d] + 1);
      (movable ? open : stuck) += left;
      if (movable) gain[d] = left * (1 - parts[d].ratio) / std::max(growth[d] - 1, 0.1);
    }
    if (open <= (stuck < aim ? std::max(aim - stuck, aim / 10) : stuck / 4)) {
      side += 2;
    } else {
      ++corner[largest(gain)];
    }
  }
  return corner;
}

bool ClosingCheck::refine(const Assessment& now) {
  Index corner = next_corner(now);
  if (corner == state_.corner) return false;
  if (bench_.keeps_to_diagonal()) corner = bench_.diagonal_successor(state_.corner);
  const int costliest = largest(cost_growth(state_.corner));
  ++state_.iteration;
  terms_.move_to(corner, costliest);
  return true;
}

}  // namespace mimc
