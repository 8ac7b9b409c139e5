#include "estimator/closing_terms.hpp"

#include <algorithm>

#include "estimator/variances.hpp"

namespace mimc {
namespace {

// Along the costliest direction the lower faces are nearly free. The other directions are probed with
// that one a little coarser, which changes their faces only by mixed differences. Those lie along a
// diagonal, so each lower face backs off one level more.
constexpr int kCostlyFaces = 6;
constexpr int kHalvingFaces = 3;
constexpr int kOtherFaces = 4;
constexpr int kBackOff = 2;

static_assert(ClosingTerms::kLongestMove <= kCostlyFaces);

/// The lowest level on which a direction shows a trend, and at which the others are probed.
int probing_floor(const Direction& direction) {
  return direction.first < 0 ? std::min(direction.first + 2, 0) : direction.least_checked;
}

}  // namespace

void ClosingTerms::close(const Index& corner, int costliest) {
  state_.corner = corner;
  if (!bench_.keeps_to_diagonal()) {
    if (Term residual = bench_.terms.residual(state_.indices(), corner); !residual.corners.empty())
      state_.add(Role::closing, corner, std::move(residual));
  }
  Index start = corner;
  for (int d = 0; d < std::ssize(start); ++d) {
    const Direction& direction = bench_.family.directions()[d];
    const bool is_between_steps =
        !bench_.keeps_to_diagonal() && start[d] > 0 && start[d] % direction.stride != 0;
    start[d] = bench_.raised_to(std::max(probing_floor(direction), start[d] + (is_between_steps ? 1 : 0)), d,
                                start[d]);
  }
  move_to(start, costliest);
}

void ClosingTerms::move_to(const Index& corner, int costliest, bool only_checks) {
  const bool climbs = !bench_.keeps_to_diagonal() && !bench_.is_exact(costliest, corner[costliest]);
  const Direction& along = bench_.family.directions()[costliest];
  Index foot = corner;
  int climbed = 0;
  for (; climbs && climbed < (along.halves ? 1 : kCostlyFaces) &&
         along.below(foot[costliest]) >= state_.corner[costliest];
       ++climbed)
    foot[costliest] = along.below(foot[costliest]);
  if (bench_.method.index_set == IndexSet::single && corner != state_.corner) {
    state_.tallies.clear();
    state_.add(Role::active, corner, bench_.terms.step({}, corner));
  } else {
    add_steps(foot);
  }
  state_.corner = corner;
  drop_stale_probes(only_checks);
  for (int d = 0; d < std::ssize(corner); ++d) {
    if (!bench_.is_exact(d, corner[d]) && std::ranges::count(state_.tallies, d, &Tally::direction) == 0)
      add_probe(d, costliest, d == costliest ? climbed : 0);
  }
}

void ClosingTerms::add_steps(const Index& corner) {
  for (Index from = state_.corner, to = from; from != corner; from = to) {
    for (std::size_t d = 0; d < to.size(); ++d)
      to[d] = std::min(bench_.family.directions()[d].above(to[d]), corner[d]);
    state_.add(Role::closing, to, bench_.terms.step(from, to));
  }
}

/// A probe may lag one step behind the corner, in a direction other than its own.
void ClosingTerms::drop_stale_probes(bool allows_any_lag) {
  for (Tally& tally : state_.tallies) {
    for (int d = 0; d < std::ssize(tally.index); ++d) {
      const int oldest =
          d == tally.direction ? state_.corner[d] : bench_.family.directions()[d].below(state_.corner[d]);
      if (tally.index[d] < oldest && (d == tally.direction || !allows_any_lag)) tally.direction = -1;
    }
  }
  std::erase_if(state_.tallies,
                [](const Tally& tally) { return tally.role == Role::probe && tally.direction < 0; });
}

void ClosingTerms::add_probe(int direction, int costliest, int climbed) {
  const Index& corner = state_.corner;
  const Direction& own = bench_.family.directions()[direction];
  const Direction& dear = bench_.family.directions()[costliest];
  const int lowest = corner[direction] >= 3 ? own.first : own.lowest_probe;
  const int floor = std::min(corner[costliest], probing_floor(dear));
  const int most = own.halves ? kHalvingFaces : direction == costliest ? kCostlyFaces : kOtherFaces;
  std::vector<Index> tops;
  for (int level = corner[direction]; level > lowest && std::ssize(tops) < most; level = own.below(level)) {
    const bool is_short_step = level > 0 && level < own.stride;
    const bool needs_no_stand_in = level == 0 && own.first < 0 && tops.size() >= 2;
    if ((is_short_step && !tops.empty()) || needs_no_stand_in) break;
    const int back_off =
        direction == costliest ? 0 : (kBackOff + static_cast<int>(tops.size())) / (dear.halves ? 2 : 1);
    Index& top = tops.emplace_back(corner);
    top[direction] = level;
    for (int step = 0; step < back_off; ++step) top[costliest] = std::max(floor, dear.below(top[costliest]));
    if (is_short_step) break;
  }
  const Role role = climbed > 0 ? Role::closing : Role::probe;
  state_.add(role, tops[0], bench_.terms.faces(tops, direction, climbed)).direction = direction;
}

std::vector<Face> ClosingTerms::faces(const Tally& probe, int component) const {
  // A step that a limit cut short stands for a whole one.
  const int level = probe.index[probe.direction];
  const double scale =
      level > 0 ? std::max(1.0, 1.0 * bench_.family.directions()[probe.direction].stride / level) : 1;
  std::vector<Face> found;
  for (int k = probe.role == Role::closing ? 1 : 0; k < probe.term.outputs; ++k) {
    const int moment = k * bench_.family.components() + component;
    found.push_back({scale * probe.moments[moment].mean, scale * std::sqrt(variance_of_mean(probe, moment))});
  }
  return found;
}

}  // namespace mimc
