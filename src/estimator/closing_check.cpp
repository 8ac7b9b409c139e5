#include "estimator/closing_check.hpp"

#include <algorithm>

#include "estimator/tuning.hpp"
#include "estimator/variances.hpp"

namespace mimc {
namespace {

// Along the costliest direction the lower faces are nearly free. The other directions are probed
// with that one a little coarser, which changes their faces only by mixed differences.
constexpr int kCostlyFaces = 6;
constexpr int kOtherFaces = 4;
constexpr int kBackOff = 2;

constexpr int kLongestMove = 3;          // levels in one direction, before the probes are repeated
constexpr double kAim = 0.9;             // of the allowance, so that one move usually suffices
constexpr double kTolerableNoise = 0.5;  // of the allowance
constexpr double kNegligible = 0.02;     // of the goal: a tail this small need not be falling

int largest(const std::vector<double>& values) {
  return static_cast<int>(std::ranges::max_element(values) - values.begin());
}

}  // namespace

void ClosingCheck::close() {
  const Indices set = state_.indices();
  const Index corner = bounding_corner(set);
  const IndexSet kind = bench_.method.index_set;
  const int costliest = largest(cost_growth(corner));
  state_.corner = corner;
  ++state_.iteration;
  if (kind != IndexSet::multilevel && kind != IndexSet::single) {
    if (Term residual = bench_.terms.residual(set, corner); !residual.corners.empty()) {
      state_.add(Role::closing, corner, std::move(residual));
    }
  }
  Index start = corner;
  for (int d = 0; d < std::ssize(start); ++d) {
    while (start[d] < bench_.family.directions()[d].least_checked && bench_.allows(d, start[d] + 1))
      ++start[d];
  }
  move_to(start, costliest);
}

std::vector<double> ClosingCheck::cost_growth(const Index& corner) const {
  const double work = bench_.family.work(plain_term(corner));
  std::vector<double> growth(corner.size(), 1);
  for (int d = 0; d < std::ssize(growth); ++d) {
    if (corner[d] > 0) growth[d] = work / bench_.family.work(plain_term(moved(corner, d, -1)));
  }
  return growth;
}

void ClosingCheck::move_to(const Index& corner, int costliest) {
  std::erase_if(state_.tallies, [](const Tally& tally) { return tally.role == Role::probe; });
  const bool single = bench_.method.index_set == IndexSet::single;
  if (single && corner != state_.corner) {
    state_.tallies.clear();
    state_.add(Role::active, corner, bench_.terms.step({}, corner));
    state_.corner = corner;
  }
  while (state_.corner != corner) {
    Index next = state_.corner;
    for (std::size_t d = 0; d < next.size(); ++d) next[d] = std::min(next[d] + 1, corner[d]);
    state_.add(Role::closing, next, bench_.terms.step(state_.corner, next));
    state_.corner = next;
  }
  for (int d = 0; d < std::ssize(corner); ++d) {
    if (bench_.is_exact(d, corner[d])) continue;
    Index top = corner;
    const int floor = std::min(corner[costliest], bench_.family.directions()[costliest].least_checked);
    if (d != costliest) top[costliest] = std::max(floor, corner[costliest] - kBackOff);
    const int faces = std::min(d == costliest ? kCostlyFaces : kOtherFaces,
                               corner[d] - (corner[d] >= 3 ? 0 : bench_.family.directions()[d].lowest_probe));
    state_.add(Role::probe, top, bench_.terms.line(top, d, faces)).direction = d;
  }
}

Tail ClosingCheck::tail(const Tally& probe, int component) const {
  std::vector<Face> faces;
  for (int k = 0; k < probe.term.outputs; ++k) {
    const int moment = k * bench_.family.components() + component;
    faces.push_back({probe.moments[moment].mean, std::sqrt(variance_of_mean(probe, moment))});
  }
  return extrapolate(faces, bench_.family.directions()[probe.direction].final_ratio);
}

std::vector<Tail> ClosingCheck::tails(int component) const {
  std::vector<Tail> all(state_.corner.size());
  for (const Tally& tally : state_.tallies) {
    if (tally.role == Role::probe && tally.count > 0) all[tally.direction] = tail(tally, component);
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
    if (tally.role != Role::probe || tally.count >= tuning::kMostSamples) continue;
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
      const bool movable =
          levels < (growth[d] > 2 ? kLongestMove - 1 : kLongestMove) && bench_.allows(d, corner[d] + 1);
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
  const IndexSet kind = bench_.method.index_set;
  if (kind == IndexSet::multilevel || kind == IndexSet::single)
    corner = bench_.diagonal_successor(state_.corner);
  const int costliest = largest(cost_growth(state_.corner));
  ++state_.iteration;
  move_to(corner, costliest);
  return true;
}

}  // namespace mimc
