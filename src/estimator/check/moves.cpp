#include "estimator/check/moves.hpp"

#include <algorithm>
#include <array>

#include "estimator/check/unresolved.hpp"
#include "estimator/sample_moments.hpp"
#include "estimator/tuning.hpp"

namespace mimc {
namespace {

int largest(const std::vector<double>& values) {
  return static_cast<int>(std::ranges::max_element(values) - values.begin());
}

}  // namespace

std::vector<double> cost_growth(Family& family, const Index& corner) {
  const double work = family.work(plain_term(corner));
  std::vector<double> growth(corner.size(), 1);
  for (int d = 0; d < std::ssize(growth); ++d) {
    const Direction& direction = family.directions()[d];
    if (corner[d] > direction.first)
      growth[d] = work / family.work(plain_term(moved(corner, d, direction.below(corner[d]) - corner[d])));
  }
  return growth;
}

int costliest(const Family& family, const std::vector<double>& growth) {
  return family.nested_direction().value_or(largest(growth));
}

Index checked_corner(const Context& context) {
  Index corner = context.state.corner;
  for (int d = 0; d < std::ssize(corner); ++d)
    corner[d] = context.raised_to(context.family.directions()[d].least_checked, d, corner[d]);
  const StatisticPlans& plans = context.state.statistics;
  if (const auto nested = context.family.nested_direction(); nested && !plans.alignments.empty())
    corner[*nested] = context.raised_to(plans.first_unaligned_level(), *nested, corner[*nested]);
  return corner;
}

std::optional<Move> MovePlanner::next_move() const {
  if (level_out_of_reach()) return std::nullopt;
  const std::vector<double> growth = cost_growth(context_.family, state_.corner);
  Move move{next_corner(growth), costliest(context_.family, growth)};
  if (const auto nested = context_.family.nested_direction();
      nested && move.corner[*nested] > state_.corner[*nested]) {
    move.corner = expansions_first(move.corner, *nested);
    move.reflects = move.corner[*nested] > state_.corner[*nested] && needs_many_samples(*nested);
  }
  // A move that only checks a bias already seen to be small needs no new increments in the other directions.
  const bool only_checks = move.corner == state_.corner;
  if (only_checks) move.corner = checked_corner(context_);
  if (move.corner == state_.corner) return std::nullopt;
  if (context_.keeps_to_diagonal()) move.corner = context_.diagonal_successor(state_.corner);
  for (int d = 0; d < context_.family.dimensions(); ++d) {
    if (only_checks || is_settled(d, move.corner)) move.keeping_increments.insert(d);
  }
  return move;
}

Index MovePlanner::past_rising_increments() const {
  Index corner = state_.corner;
  for (const QuantityLayout& quantity : context_.family.quantities()) {
    const auto own = std::span(errors_.bias).subspan(quantity.first, quantity.count);
    const int c = quantity.first + static_cast<int>(std::ranges::max_element(own) - own.begin());
    const std::vector<Tail>& parts = tails_.of(c);
    for (int d = 0; d < std::ssize(corner); ++d) {
      if (!parts[d].falling && parts[d].size > 2 * tuned.negligible * errors_.goal[c])
        corner[d] = context_.step_up(d, state_.corner[d]);
    }
  }
  return corner;
}

Index MovePlanner::next_corner(const std::vector<double>& growth) const {
  const int c = errors_.most_biased();
  const double aim = tuned.aim * kBiasShare * errors_.goal[c];
  const std::vector<Tail>& parts = tails_.of(c);
  Index corner = past_rising_increments();
  for (int side = -1; side <= 1;) {
    // By whether a tail is predicted: the sums of those that can move, and of those that cannot.
    std::array<double, 2> open{};
    std::array<double, 2> stuck{};
    std::vector<double> gain(corner.size());
    for (int d = 0; d < std::ssize(corner); ++d) {
      if (!parts[d].may_have(side)) continue;
      const Direction& direction = context_.family.directions()[d];
      int steps = 0;
      for (int level = state_.corner[d]; level < corner[d]; level = direction.above(level)) ++steps;
      const bool awaits_samples = !direction.is_nested && parts[d].is_mostly_noise(aim / tuned.aim);
      const double known = awaits_samples ? parts[d].lower : parts[d].size;
      const double left = context_.is_exact(d, corner[d]) ? 0 : known * std::pow(parts[d].ratio, steps);
      // A costly direction does not leap: its overshoot would outweigh a second round of probes.
      const int longest = direction.is_nested || corner.size() == 1 ? 1 : growth[d] > 2 ? 2 : 3;
      const bool movable = steps < longest && context_.allows(d, corner[d] + 1);
      (movable ? open : stuck)[parts[d].is_extrapolated ? 1 : 0] += left;
      if (movable) gain[d] = left * (1 - parts[d].ratio) / std::max(growth[d] - 1, 1 - tuned.aim);
    }
    for (int d = 0; d < std::ssize(corner); ++d)
      gain[d] *= open[parts[d].is_extrapolated ? 1 : 0] + stuck[parts[d].is_extrapolated ? 1 : 0];
    const double fixed = std::hypot(stuck[0], stuck[1]);
    const double movable = std::hypot(open[0] + stuck[0], open[1] + stuck[1]) - fixed;
    if (movable <= (fixed < aim ? std::max(aim - fixed, (1 - tuned.aim) * aim) : kFastestRatio * fixed)) {
      side += 2;
    } else {
      const int d = largest(gain);
      corner[d] = context_.step_up(d, corner[d]);
    }
  }
  return corner;
}

/// A field's step costs a solve on the mesh of its time, so fields move while the mesh is coarse. They also
/// keep ahead of it: its increments follow the unresolved variance only if the mesh is what leaves that out.
Index MovePlanner::expansions_first(Index corner, int nested) const {
  const auto& directions = context_.family.directions();
  const int c = errors_.most_biased();
  const double share = tuned.minor_share * kBiasShare * errors_.goal[c];
  Index early = state_.corner;
  for (int d = 0; d < std::ssize(early); ++d) {
    if (directions[d].resolved_by != nested || !context_.allows(d, early[d] + 1) || is_settled(d, corner))
      continue;
    // A coarser mesh hides a field's finest terms, so a step on this one is due if there has been none.
    const auto size = [&](int k) { return tails_.of(k)[d].size / errors_.goal[k]; };
    if (size(errors_.worst(size)) > tuned.minor_share * kBiasShare ||
        terms_.increments(d)[0].top[nested] < early[nested])
      ++early[d];
  }
  if (early != state_.corner) return early;
  const std::vector<double> by_mesh = context_.family.unresolved(nested, corner[nested]);
  for (int d = 0; d < std::ssize(corner); ++d) {
    while (directions[d].resolved_by == nested && context_.allows(d, corner[d] + 1) &&
           context_.family.unresolved(d, corner[d])[c] > std::max(by_mesh[c], share))
      ++corner[d];
  }
  return corner;
}

std::optional<int> MovePlanner::level_out_of_reach() const {
  const std::optional<int> nested = context_.family.nested_direction();
  // Adapted levels fall at no rate that could be foreseen.
  if (tails_.empty() || !nested || context_.family.directions()[*nested].has_error_estimates) return {};
  const int d = *nested;
  const Direction& along = context_.family.directions()[d];
  if (state_.corner[d] < 3 * along.stride) return {};
  const int c = errors_.most_biased();
  const Tail& tail = tails_.of(c)[d];
  int last = state_.corner[d];
  int steps = 0;
  for (; context_.step_up(d, last) == along.above(last); ++steps) last = along.above(last);
  // It falls with the unresolved variance, or at best a little faster than so far, or else at second order.
  const std::vector<double> now = context_.family.unresolved(d, state_.corner[d]);
  const bool is_steady = tail.is_extrapolated || (tail.sign != 0 && state_.corner[d] >= 5 * along.stride);
  const double ratio = is_steady ? std::max(kFastestRatio, tuned.aim * tail.ratio) : kFastestRatio;
  const bool has_field = !now.empty() && now[c] > 0;
  const double at_last = has_field ? context_.family.unresolved(d, last)[c] : 0;
  const double before = has_field ? context_.family.unresolved(d, along.below(last))[c] : 0;
  const double fall = has_field ? at_last / now[c] : std::pow(ratio, steps);
  const double left = std::max(tail.lower * fall * (tail.is_extrapolated ? 0.5 : tuned.least_error),
                               unvouched(at_last, before) / 2);
  if (steps < 2 || left <= errors_.goal[c]) return {};
  return context_.step_up(d, last) + 1;
}

/// Nothing that an expansion leaves unresolved could matter at `corner`.
bool MovePlanner::is_settled(int direction, const Index& corner) const {
  if (!context_.family.directions()[direction].is_expansion()) return false;
  if (terms_.increments(direction).empty()) return true;
  const std::vector<double> unresolved = context_.family.unresolved(direction, corner[direction]);
  const auto share = [&](int c) { return unresolved[c] / errors_.goal[c]; };
  return !(share(errors_.worst(share)) > tuned.minor_share * kBiasShare);
}

bool MovePlanner::needs_many_samples(int nested) const {
  const std::vector<IncrementSource> increments = terms_.increments(nested);
  if (increments.empty()) return false;
  const Tally& tally = state_.tallies[increments[0].tally];
  const auto share = [&](int c) {
    return sample_variance(tally.moments[increments[0].output * errors_.components() + c], tally.count) /
           std::pow(errors_.goal[c], 2);
  };
  // A reflected increment has lost most of its variance already.
  const bool is_reflected = tally.term.evaluations.back().signs != plain_evaluation(tally.index).signs;
  return (is_reflected ? 8 : 1) * share(errors_.worst(share)) > tuned.worth_twins;
}

}  // namespace mimc
