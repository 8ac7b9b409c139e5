#include "estimator/check/closing_terms.hpp"

#include <algorithm>

#include "estimator/tuning.hpp"

namespace mimc {
namespace {

/// Remeshed levels scatter most, and halvings and fields least.
std::size_t increments_wanted(const Direction& direction) {
  if (direction.is_nested || direction.is_expansion()) return 3;
  return direction.final_ratio > 0 ? 6 : 4;
}

/// The lowest level on which a direction shows a trend, and at which the others are probed.
int probing_floor(const Direction& direction) {
  return direction.first < 0 ? std::min(direction.first + 2, 0) : direction.least_checked;
}

/// The lowest level of `other` at which the increment `depth` steps below the corner may be measured. Mixed
/// differences lie along a diagonal, so each lower increment may lag one doubling more.
int lagging_level(const Direction& other, int level, int depth) {
  for (int step = 0; step < (std::lround(tuned.lag) + depth) / (other.is_nested ? 2 : 1); ++step)
    level = other.below(level);
  return level;
}

/// The finest index in an output.
Index top_of(const Term& term, int output) {
  std::size_t last = term.evaluations.size() - 1;
  while (term.weights[output * term.evaluations.size() + last] == 0) --last;
  return term.evaluations[last].index;
}

}  // namespace

void ClosingTerms::close(const Index& corner, int costliest) {
  state_.corner = corner;
  if (!context_.keeps_to_diagonal()) {
    if (Term residual = context_.terms.residual(state_.indices(), corner); !residual.evaluations.empty())
      state_.add(Role::closing, corner, std::move(residual));
  }
  Index start = corner;
  for (int d = 0; d < std::ssize(start); ++d) {
    const Direction& direction = context_.family.directions()[d];
    const bool is_between_steps =
        !context_.keeps_to_diagonal() && start[d] > 0 && start[d] % direction.stride != 0;
    start[d] = context_.raised_to(std::max(probing_floor(direction), start[d] + (is_between_steps ? 1 : 0)),
                                  d, start[d]);
  }
  make({start, costliest});
}

void ClosingTerms::make(const Move& move) {
  const Index& corner = move.corner;
  const int costliest = move.costliest;
  const Direction& along = context_.family.directions()[costliest];
  // A halving climbs by its probe, so that the dearest evaluations serve both the estimate and the check.
  Index foot = corner;
  if (along.is_nested && !context_.keeps_to_diagonal() && !context_.is_exact(costliest, corner[costliest]) &&
      along.below(corner[costliest]) >= state_.corner[costliest])
    foot[costliest] = along.below(corner[costliest]);
  if (context_.method.index_set == IndexSet::single && corner != state_.corner) {
    state_.tallies.clear();
    state_.add(Role::active, corner, context_.terms.step({}, corner));
  } else if (context_.keeps_to_diagonal()) {
    add_diagonal_steps(corner);
  } else {
    for (int d = 1; d <= std::ssize(corner); ++d)
      add_steps(foot, (costliest + d) % static_cast<int>(corner.size()));
  }
  state_.corner = corner;
  drop_stale_increments(move.keeping_increments);
  for (int d = 0; d < std::ssize(corner); ++d) {
    if (!context_.is_exact(d, corner[d])) add_probe(d, move, foot[d] != corner[d]);
  }
}

void ClosingTerms::add_steps(const Index& corner, int direction) {
  const Direction& along = context_.family.directions()[direction];
  for (Index to = state_.corner; to[direction] < corner[direction]; state_.corner = to) {
    to[direction] = std::min(along.above(to[direction]), corner[direction]);
    // The increments of a halving share their samples, which steadies their ratios.
    state_.add(Role::closing, to, context_.terms.step(state_.corner, to)).direction =
        along.is_nested ? -1 : direction;
  }
}

void ClosingTerms::add_diagonal_steps(const Index& corner) {
  for (Index from = state_.corner, to = from; from != corner; from = to) {
    for (std::size_t d = 0; d < to.size(); ++d)
      to[d] = std::min(context_.family.directions()[d].above(to[d]), corner[d]);
    Tally& step = state_.add(Role::closing, to, context_.terms.step(from, to));
    if (to.size() == 1 && !context_.family.directions()[0].is_nested) step.direction = 0;
  }
}

bool ClosingTerms::is_near(const Index& top, int direction) const {
  const auto& directions = context_.family.directions();
  const int depth = state_.corner[direction] - top[direction];
  for (int d = 0; d < std::ssize(top); ++d) {
    const bool matters =
        d != direction && !(directions[d].is_expansion() && directions[direction].is_expansion());
    if (matters && top[d] < lagging_level(directions[d], state_.corner[d], depth)) return false;
  }
  return true;
}

void ClosingTerms::drop_stale_increments(const std::set<int>& kept) {
  for (Tally& tally : state_.tallies) {
    const int d = tally.direction;
    if (d < 0) continue;
    const Direction& own = context_.family.directions()[d];
    const int depth = state_.corner[d] - tally.index[d];
    if (depth >= (own.is_nested ? 1 : static_cast<int>(increments_wanted(own))) ||
        (!kept.contains(d) && !is_near(tally.index, d)))
      tally.direction = -1;
  }
  std::erase_if(state_.tallies,
                [](const Tally& tally) { return tally.role == Role::probe && tally.direction < 0; });
}

std::vector<int> ClosingTerms::wanted_levels(int direction) const {
  const Direction& own = context_.family.directions()[direction];
  const int top = state_.corner[direction];
  const int lowest = top >= 3 ? own.first : own.lowest_probe;
  std::vector<int> levels;
  for (int level = top; level > lowest && levels.size() < increments_wanted(own); level = own.below(level)) {
    const bool is_short_step = level > 0 && level < own.stride;
    const bool needs_no_stand_in = level == 0 && own.first < 0 && levels.size() >= 2;
    if ((is_short_step && !levels.empty()) || needs_no_stand_in) break;
    levels.push_back(level);
    if (is_short_step) break;
  }
  return levels;
}

/// The newest, as that is the nearest.
std::optional<IncrementSource> ClosingTerms::increment_at(int direction, int level) const {
  const Direction& own = context_.family.directions()[direction];
  const Index on_axis = moved(context_.family.origin(), direction, level - own.first);
  const bool set_has_increments = !own.is_nested && !own.is_expansion() && level > own.first &&
                                  context_.method.index_set != IndexSet::single &&
                                  is_near(on_axis, direction);
  for (std::size_t t = state_.tallies.size(); t-- > 0;) {
    const Tally& tally = state_.tallies[t];
    if (set_has_increments && tally.in_set() && tally.index == on_axis) return IncrementSource{t, 0, on_axis};
    const int first = tally.role == Role::closing && tally.term.outputs > 1 ? 1 : 0;
    for (int output = first; tally.direction == direction && output < tally.term.outputs; ++output) {
      if (Index top = top_of(tally.term, output); top[direction] == level)
        return IncrementSource{t, output, std::move(top)};
    }
  }
  return std::nullopt;
}

std::vector<IncrementSource> ClosingTerms::increments(int direction) const {
  std::vector<IncrementSource> found;
  for (const int level : wanted_levels(direction)) {
    std::optional<IncrementSource> increment = increment_at(direction, level);
    if (!increment) break;
    found.push_back(std::move(*increment));
  }
  return found;
}

void ClosingTerms::add_probe(int direction, const Move& move, bool climbs) {
  const int costliest = move.costliest;
  const auto& directions = context_.family.directions();
  const Index& corner = state_.corner;
  std::vector<Index> tops;
  for (const int level : wanted_levels(direction)) {
    if (increment_at(direction, level)) continue;
    Index& top = tops.emplace_back(corner);
    for (int d = 0; d < std::ssize(top); ++d) {
      if (directions[d].is_expansion() && directions[direction].is_expansion()) top[d] = 0;
    }
    if (const Direction& dear = directions[costliest]; costliest != direction && !dear.is_expansion()) {
      const int floor = dear.is_nested && dear.first == 0 ? dear.stride : probing_floor(dear);
      top[costliest] = std::max(std::min(corner[costliest], floor),
                                lagging_level(dear, corner[costliest], corner[direction] - level));
    }
    top[direction] = level;
  }
  if (tops.empty()) return;
  state_
      .add(climbs ? Role::closing : Role::probe, tops[0],
           context_.terms.increments(tops, direction, climbs, climbs && move.reflects))
      .direction = direction;
}

}  // namespace mimc
