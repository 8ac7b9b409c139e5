#include "estimator/set_growth.hpp"

#include <algorithm>

#include "estimator/sample_moments.hpp"
#include "estimator/tuning.hpp"
#include "estimator/variances.hpp"

namespace mimc {

double profit(const Tally& tally, int component) {
  const Moments& sums = tally.moments[component];
  const double variance = sample_variance(sums, tally.count);
  return std::abs(sums.mean) / std::sqrt((variance > 0 ? variance : 1) * tally.cost);
}

Allowed SetGrowth::allowed() const {
  return [this](int direction, int level) { return context_.allows(direction, level); };
}

void SetGrowth::start() {
  const Index origin = context_.family.origin();
  state_.add(Role::active, origin, context_.terms.difference(origin));
  for (int level = 1; level <= 2; ++level) context_.keeps_to_diagonal() ? add_level() : add_shell();
}

void SetGrowth::reopen() {
  if (state_.is_closed() || context_.keeps_to_diagonal()) return;
  Indices set = state_.indices();
  if (context_.method.index_set != IndexSet::adaptive) {
    for (Tally& tally : state_.tallies) {
      if (!is_surrounded(set, tally.index)) tally.role = Role::active;
    }
    return;
  }
  const Indices old = old_indices();
  for (const Index& index : old) {
    for (const Index& next : admissible_neighbours(old, index, allowed())) {
      if (set.insert(next).second) state_.add(Role::active, next, context_.terms.difference(next));
    }
  }
}

Indices SetGrowth::old_indices() const {
  Indices old;
  for (const Tally& tally : state_.tallies) {
    if (tally.role == Role::old) old.insert(tally.index);
  }
  return old;
}

bool SetGrowth::is_surrounded(const Indices& set, const Index& index) const {
  for (int d = 0; d < std::ssize(index); ++d) {
    if (!set.contains(moved(index, d, 1)) && context_.allows(d, index[d] + 1)) return false;
  }
  return true;
}

std::pair<double, double> SetGrowth::open_and_stuck(int component) const {
  double open = 0;
  double stuck = 0;
  const bool single = context_.method.index_set == IndexSet::single;
  for (const Tally& tally : state_.tallies) {
    if (single && tally.role != Role::probe && state_.tallies.size() > 1) continue;
    bool cut_off = false;
    bool exact = true;
    for (int d = 0; d < std::ssize(tally.index); ++d) {
      cut_off |= context_.is_cut_off(d, tally.index[d]);
      exact &= context_.is_exact(d, tally.index[d]);
    }
    const double size = exact ? 0 : std::abs(tally.moments[component].mean);
    if (tally.role != Role::old) open += size;
    if (tally.role == Role::old && cut_off) stuck += size;
  }
  return {open, stuck};
}

void SetGrowth::estimate_bias() {
  state_.bias.resize(context_.family.components());
  for (int c = 0; c < std::ssize(state_.bias); ++c) {
    const auto [open, stuck] = open_and_stuck(c);
    state_.bias[c] = open + stuck;
  }
}

double SetGrowth::allowance(const Assessment& errors, int component) const {
  const double share = kBiasShare * errors.goal[component];
  if (context_.method.stop != Stop::checked) return share;
  // The closing check takes over before the mesh is dear, since the set's residual needs many samples there.
  // In one direction it takes over at once, as its steps are the set's own.
  const std::optional<int> nested = context_.family.nested_direction();
  const bool is_last =
      nested ? context_.method.index_set == IndexSet::adaptive &&
                   state_.finest()[*nested] + 1 >= context_.family.directions()[*nested].least_checked
             : context_.family.dimensions() == 1;
  return is_last ? INFINITY : tuned.hand_over * share;
}

bool SetGrowth::resample_noisy_increments(const Assessment& errors) {
  Tally& last = state_.tallies.back();
  if (last.role != Role::probe) return false;
  const int c = errors.most_biased();
  if (std::sqrt(variance_of_mean(last, c)) * 2 * tuned.sure <= std::max(allowance(errors, c), errors.bias[c]))
    return false;
  last.target *= 2;
  return true;
}

bool SetGrowth::suffices(const Assessment& errors) const {
  const int c = errors.most_biased();
  return errors.bias[c] <= allowance(errors, c);
}

bool SetGrowth::refine(const Assessment& errors) {
  const int c = errors.most_biased();
  if (const auto [open, stuck] = open_and_stuck(c); stuck > allowance(errors, c) && open < stuck / 2)
    return false;
  ++state_.iteration;
  if (context_.method.index_set == IndexSet::adaptive) return add_most_profitable(c);
  return context_.keeps_to_diagonal() ? add_level() : add_shell();
}

void SetGrowth::settle(Tally& tally) const {
  tally.role = Role::old;
  tally.settled = state_.iteration;
}

bool SetGrowth::add_most_profitable(int component) {
  // Profit ignores size. An index that is a tiny part of the bias would push the closing corner out for
  // nothing.
  const double least =
      context_.method.stop == Stop::checked ? tuned.negligible * open_and_stuck(component).first : 0;
  const auto rank = [&](const Tally& tally) {
    return std::pair(std::abs(tally.moments[component].mean) >= least, profit(tally, component));
  };
  Tally* best = nullptr;
  for (Tally& tally : state_.tallies) {
    if (tally.role == Role::active && (best == nullptr || rank(tally) > rank(*best))) best = &tally;
  }
  if (best == nullptr) return false;
  settle(*best);
  for (const Index& index : admissible_neighbours(old_indices(), best->index, allowed())) {
    state_.add(Role::active, index, context_.terms.difference(index));
  }
  return true;
}

bool SetGrowth::add_shell() {
  const IndexSet shape = context_.method.index_set;
  const bool weighted = shape != IndexSet::adaptive;
  const auto shell =
      next_shell(weighted ? shape : IndexSet::simplex,
                 weighted ? context_.method.weights : std::vector<double>(), state_.indices(), allowed());
  for (const Index& index : shell) state_.add(Role::active, index, context_.terms.difference(index));
  // An index stays active while a forward neighbour is missing.
  const Indices set = state_.indices();
  for (Tally& tally : state_.tallies) {
    if (tally.role == Role::active && is_surrounded(set, tally.index)) settle(tally);
  }
  return !shell.empty();
}

/// All directions together. A single-level estimate moves to the new level, and the step only probes.
bool SetGrowth::add_level() {
  const Index from = state_.tallies.back().index;
  const Index to = context_.diagonal_successor(from);
  if (to == from) return false;
  if (context_.method.index_set == IndexSet::single) {
    state_.tallies.clear();
    state_.add(Role::active, to, context_.terms.step({}, to));
    state_.add(Role::probe, to, context_.terms.step(from, to));
  } else {
    settle(state_.tallies.back());
    state_.add(Role::active, to, context_.terms.step(from, to));
  }
  return true;
}

}  // namespace mimc
