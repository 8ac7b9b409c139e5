#include "estimator/closing_terms.hpp"

#include <algorithm>

#include "estimator/variances.hpp"

namespace mimc {
namespace {

// Along the costliest direction the lower faces are nearly free. The other directions are probed with
// that one a little coarser, which changes their faces only by mixed differences. Those lie along a
// diagonal, so each lower face backs off one level more.
constexpr int kCostlyFaces = 6;
constexpr int kOtherFaces = 4;
constexpr int kBackOff = 2;
constexpr int kLongestLag = 1;  // of a probe behind the corner, in a direction other than its own

static_assert(ClosingTerms::kLongestMove <= kCostlyFaces);

}  // namespace

void ClosingTerms::close(const Index& corner, int costliest) {
  state_.corner = corner;
  if (!bench_.keeps_to_diagonal()) {
    if (Term residual = bench_.terms.residual(state_.indices(), corner); !residual.corners.empty())
      state_.add(Role::closing, corner, std::move(residual));
  }
  Index start = corner;
  for (int d = 0; d < std::ssize(start); ++d) {
    while (start[d] < bench_.family.directions()[d].least_checked && bench_.allows(d, start[d] + 1))
      ++start[d];
  }
  move_to(start, costliest);
}

void ClosingTerms::move_to(const Index& corner, int costliest) {
  const bool climbs = !bench_.keeps_to_diagonal() && !bench_.is_exact(costliest, corner[costliest]);
  const int climbed = climbs ? corner[costliest] - state_.corner[costliest] : 0;
  if (bench_.method.index_set == IndexSet::single && corner != state_.corner) {
    state_.tallies.clear();
    state_.add(Role::active, corner, bench_.terms.step({}, corner));
  } else {
    add_steps(moved(corner, costliest, -climbed));
  }
  state_.corner = corner;
  drop_stale_probes();
  for (int d = 0; d < std::ssize(corner); ++d) {
    if (!bench_.is_exact(d, corner[d]) && std::ranges::count(state_.tallies, d, &Tally::direction) == 0)
      add_probe(d, costliest, d == costliest ? climbed : 0);
  }
}

void ClosingTerms::add_steps(const Index& corner) {
  for (Index from = state_.corner, to = from; from != corner; from = to) {
    for (std::size_t d = 0; d < to.size(); ++d) to[d] = std::min(to[d] + 1, corner[d]);
    state_.add(Role::closing, to, bench_.terms.step(from, to));
  }
}

void ClosingTerms::drop_stale_probes() {
  for (Tally& tally : state_.tallies) {
    for (int d = 0; d < std::ssize(tally.index); ++d) {
      if (state_.corner[d] - tally.index[d] > (d == tally.direction ? 0 : kLongestLag)) tally.direction = -1;
    }
  }
  std::erase_if(state_.tallies,
                [](const Tally& tally) { return tally.role == Role::probe && tally.direction < 0; });
}

void ClosingTerms::add_probe(int direction, int costliest, int climbed) {
  const Index& corner = state_.corner;
  const auto& directions = bench_.family.directions();
  const int below = corner[direction] - (corner[direction] >= 3 ? 0 : directions[direction].lowest_probe);
  const int floor = std::min(corner[costliest], directions[costliest].least_checked);
  std::vector<Index> tops;
  for (int k = 0; k < std::min(direction == costliest ? kCostlyFaces : kOtherFaces, below); ++k) {
    Index& top = tops.emplace_back(moved(corner, direction, -k));
    if (direction != costliest) top[costliest] = std::max(floor, corner[costliest] - kBackOff - k);
  }
  const Role role = climbed > 0 ? Role::closing : Role::probe;
  state_.add(role, tops[0], bench_.terms.faces(tops, direction, climbed)).direction = direction;
}

std::vector<Face> ClosingTerms::faces(const Tally& probe, int component) const {
  std::vector<Face> found;
  for (int k = probe.role == Role::closing ? 1 : 0; k < probe.term.outputs; ++k) {
    const int moment = k * bench_.family.components() + component;
    found.push_back({probe.moments[moment].mean, std::sqrt(variance_of_mean(probe, moment))});
  }
  return found;
}

}  // namespace mimc
