#include "estimator/closing_check.hpp"

#include <algorithm>
#include <array>

#include "estimator/correction.hpp"
#include "estimator/tuning.hpp"

namespace mimc {
namespace {

constexpr double kAim = 0.9;                // of the allowance, so that one move usually suffices
constexpr double kTolerableNoise = 0.5;     // of the allowance
constexpr double kNegligible = 0.02;        // of the goal: a tail this small need not be falling
constexpr double kNegligibleIfExact = 0.3;  // likewise, of halvings with no random input, where none can hide
constexpr double kBestPrediction = 0.3;     // about the least error of a correction, in finest faces
constexpr double kSteadyFace = 0.12;        // its standard error over its mean
constexpr int kSamplesWorthAStep = 32;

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
    const Direction& direction = bench_.family.directions()[d];
    if (corner[d] > direction.first)
      growth[d] =
          work / bench_.family.work(plain_term(moved(corner, d, direction.below(corner[d]) - corner[d])));
  }
  return growth;
}

Tail ClosingCheck::tail(const Tally& probe, int component) const {
  const Direction& direction = bench_.family.directions()[probe.direction];
  const std::vector<Face> faces = terms_.faces(probe, component);
  const Tail bounded = extrapolate(faces, direction.final_ratio, direction.halves);
  const int level = probe.index[probe.direction];
  if (direction.expected_ratios.empty() || level <= 0 || level % direction.stride != 0) return bounded;
  const auto predicted =
      predict(faces, {direction.expected_ratios[level], direction.final_ratio, level / direction.stride,
                      probe.role == Role::closing, bench_.family.quantity_of(component).is_interpolated});
  return predicted && predicted->size < bounded.size ? *predicted : bounded;
}

std::vector<Tail> ClosingCheck::tails(int component) const {
  std::vector<Tail> all(state_.corner.size());
  for (const Tally& tally : state_.tallies) {
    if (tally.direction >= 0 && tally.count > 0) all[tally.direction] = tail(tally, component);
  }
  // What the other directions lack is missing from the predicted one's faces too, and so from its correction.
  const double amplification = std::ranges::max(all, {}, &Tail::amplification).amplification;
  for (Tail& part : all) part.size *= part.correction == 0 ? amplification : 1;
  return all;
}

std::vector<double> ClosingCheck::corrections() const {
  std::vector<double> sums(bench_.family.components());
  for (int c = 0; c < std::ssize(sums); ++c) {
    for (const Tail& part : tails(c)) sums[c] += part.correction;
  }
  return sums;
}

bool ClosingCheck::is_shaky(const Tally& probe, int component, double allowance) const {
  if (!bench_.family.directions()[probe.direction].halves || probe.count >= 2 * kSamplesWorthAStep)
    return false;
  const auto [mean, error] = terms_.faces(probe, component)[0];
  const bool is_clearly_too_large = kBestPrediction * (std::abs(mean) - 2 * error) > allowance;
  return error > kSteadyFace * std::abs(mean) && std::abs(mean) + 2 * error > kTolerableNoise * allowance &&
         !is_clearly_too_large;
}

bool ClosingCheck::could_predict(const Tally& probe, int component, double allowance) const {
  const int level = probe.index[probe.direction];
  if (bench_.family.directions()[probe.direction].expected_ratios.empty() || level <= 0 ||
      probe.count >= kSamplesWorthAStep)
    return false;
  const Face finest = terms_.faces(probe, component)[0];
  return tail(probe, component).size > kTolerableNoise * allowance &&
         finest.standard_error > kTolerableNoise * kBestPrediction * allowance &&
         kBestPrediction * std::abs(finest.mean) < allowance;
}

std::vector<double> ClosingCheck::bias() const {
  std::vector<double> bias(bench_.family.components());
  for (int c = 0; c < std::ssize(bias); ++c) {
    // Tails of opposite signs may cancel, but cannot add.
    const auto parts = tails(c);
    for (const int side : {-1, 1}) {
      double sum = 0;
      for (const Tail& part : parts) sum += part.correction == 0 && part.may_have(side) ? part.size : 0;
      bias[c] = std::max(bias[c], sum);
    }
    // The error of a prediction has no sign of its own.
    for (const Tail& part : parts) bias[c] = std::hypot(bias[c], part.correction == 0 ? 0 : part.size);
  }
  return bias;
}

bool ClosingCheck::sharpen(const Assessment& now) {
  const int c = now.most_biased();
  const double allowance = tuning::kBiasShare * now.goal[c];
  // If the mesh must be halved, the other probes are about to be replaced.
  const bool must_halve = std::ranges::any_of(state_.tallies, [&](const Tally& probe) {
    const int d = probe.direction;
    return d >= 0 && bench_.family.directions()[d].halves && bench_.allows(d, state_.corner[d] + 1) &&
           tail(probe, c).size > allowance;
  });
  bool asked = false;
  for (Tally& tally : state_.tallies) {
    if (tally.direction < 0 || tally.count >= tuning::kMostSamples) continue;
    const Tail part = tail(tally, c);
    // A tail that is clearly too large needs a move, not more samples. A halving must be clearer still.
    const double doubt = bench_.family.directions()[tally.direction].halves ? part.noise : part.noise / 2;
    const bool is_noisy = part.noise > kTolerableNoise * allowance && part.size - doubt <= allowance;
    if (must_halve && !bench_.family.directions()[tally.direction].halves) continue;
    if (!is_noisy && !is_shaky(tally, c, allowance) &&
        !(now.bias[c] > allowance && could_predict(tally, c, allowance)))
      continue;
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
      const bool is_plain =
          bench_.family.directions()[d].halves && std::ranges::none_of(state_.tallies, &Tally::is_random);
      const bool rising =
          !parts[d].falling && parts[d].size > (is_plain ? kNegligibleIfExact : kNegligible) * now.goal[c];
      if (rising) corner[d] = bench_.step_up(d, state_.corner[d]);
    }
  }
  return corner;
}

Index ClosingCheck::checked_corner() const {
  Index corner = state_.corner;
  for (int d = 0; d < std::ssize(corner); ++d)
    corner[d] = bench_.raised_to(bench_.family.directions()[d].least_checked, d, corner[d]);
  return corner;
}

bool ClosingCheck::suffices(const Assessment& now) const {
  const int c = now.most_biased();
  return now.bias[c] <= tuning::kBiasShare * now.goal[c] && past_rising_faces(now) == state_.corner &&
         (state_.stage > 0 || is_high_enough());
}

Index ClosingCheck::next_corner(const Assessment& now) const {
  const int c = now.most_biased();
  const double aim = kAim * tuning::kBiasShare * now.goal[c];
  const std::vector<double> growth = cost_growth(state_.corner);
  const std::vector<Tail> parts = tails(c);
  Index corner = past_rising_faces(now);
  for (int side = -1; side <= 1;) {
    // By whether a tail is predicted: the sums of those that can move, and of those that cannot.
    std::array<double, 2> open{};
    std::array<double, 2> stuck{};
    std::vector<double> gain(corner.size());
    for (int d = 0; d < std::ssize(corner); ++d) {
      if (!parts[d].may_have(side)) continue;
      const Direction& direction = bench_.family.directions()[d];
      int steps = 0;
      for (int level = state_.corner[d]; level < corner[d]; level = direction.above(level)) ++steps;
      const double left = bench_.is_exact(d, corner[d]) ? 0 : parts[d].size * std::pow(parts[d].ratio, steps);
      // A costly direction does not leap: its overshoot would outweigh a second round of probes.
      const int longest = direction.halves ? 1 : ClosingTerms::kLongestMove - (growth[d] > 2 ? 1 : 0);
      const bool movable = steps < longest && bench_.allows(d, corner[d] + 1);
      (movable ? open : stuck)[parts[d].correction == 0 ? 0 : 1] += left;
      if (movable) gain[d] = left * (1 - parts[d].ratio) / std::max(growth[d] - 1, 0.1);
    }
    for (int d = 0; d < std::ssize(corner); ++d)
      gain[d] *= open[parts[d].correction == 0 ? 0 : 1] + stuck[parts[d].correction == 0 ? 0 : 1];
    const double fixed = std::hypot(stuck[0], stuck[1]);
    const double movable = std::hypot(open[0] + stuck[0], open[1] + stuck[1]) - fixed;
    if (movable <= (fixed < aim ? std::max(aim - fixed, aim / 10) : fixed / 4)) {
      side += 2;
    } else {
      const int d = largest(gain);
      corner[d] = bench_.step_up(d, corner[d]);
    }
  }
  return corner;
}

bool ClosingCheck::refine(const Assessment& now) {
  Index corner = next_corner(now);
  const bool only_checks = corner == state_.corner;
  if (only_checks) corner = checked_corner();
  if (corner == state_.corner) return false;
  if (bench_.keeps_to_diagonal()) corner = bench_.diagonal_successor(state_.corner);
  const int costliest = largest(cost_growth(state_.corner));
  ++state_.iteration;
  state_.withdraw_correction();
  terms_.move_to(corner, costliest, only_checks);
  return true;
}

}  // namespace mimc
