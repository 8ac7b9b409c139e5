#include "estimator/check/tails.hpp"

#include <algorithm>

#include "estimator/check/estimated_tail.hpp"
#include "estimator/check/unresolved.hpp"
#include "estimator/sample_moments.hpp"
#include "estimator/tuning.hpp"

namespace mimc {
namespace {

/// Whether the increments that a prediction uses were measured at the same levels of the other directions.
bool are_in_line(std::span<const IncrementSource> sources, int direction) {
  return std::ranges::all_of(
      sources.first(std::min<std::size_t>(3, sources.size())), [&](const IncrementSource& source) {
        return moved(source.top, direction, sources[0].top[direction] - source.top[direction]) ==
               sources[0].top;
      });
}

Expectation expectation(const Direction& direction, int level, const QuantityLayout& quantity) {
  if (!direction.is_nested) return {};
  const int refined =
      level % direction.stride == 0 ? (level - std::max(quantity.level, 0)) / direction.stride : 0;
  return {true, refined, quantity.is_interpolated, {}, direction.has_error_estimates};
}

Tail better_of(Tail bound, const std::optional<Tail>& predicted, std::span<const LevelIncrement> increments) {
  if (!predicted) return bound;
  // What the correction adds to the variance, if its increments are independent terms of the estimate.
  double added = 0;
  for (const int k : {0, 1})
    added += predicted->slopes[k] * (predicted->slopes[k] + 2) * std::pow(increments[k].standard_error, 2);
  if (predicted->is_extrapolated && predicted->size * predicted->size + added < bound.size * bound.size)
    return *predicted;
  bound.lower = std::min(bound.lower, predicted->lower);
  return bound;
}

}  // namespace

Tails::Tails(const Context& context, const ClosingTerms& terms)
    : unseen_(unseen_deviations(context.state, context.family)),
      tails_(context.family.components(), std::vector<Tail>(context.family.dimensions())),
      bounds_(tails_) {
  for (int d = 0; d < context.family.dimensions(); ++d) {
    sources_.push_back(context.is_exact(d, context.state.corner[d]) ? std::vector<IncrementSource>()
                                                                    : terms.increments(d));
    if (!sources_[d].empty()) measure(context, d);
  }
  for (std::size_t c = 0; c < tails_.size(); ++c) {
    // Two corrections would both miss the mixed tail, so only the larger is made. What the other directions
    // lack is missing from its increments too, and counts once more through it.
    const auto kept =
        std::ranges::max_element(tails_[c], {}, [](const Tail& t) { return std::abs(t.correction); });
    const double amplification =
        1 + std::abs(kept->slopes[0] + kept->slopes[1] / std::max(kept->ratio, kFastestRatio));
    for (auto tail = tails_[c].begin(); tail != tails_[c].end(); ++tail) {
      if (tail == kept) continue;
      if (tail->is_extrapolated) *tail = bounds_[c][tail - tails_[c].begin()];
      tail->size *= amplification;
      tail->lower *= amplification;
    }
  }
}

std::vector<LevelIncrement> Tails::increments(const Context& context, int direction, int component) const {
  // A step that a limit cut short stands for a whole one.
  const int level = context.state.corner[direction];
  const double scale =
      level > 0 ? std::max(1.0, 1.0 * context.family.directions()[direction].stride / level) : 1;
  std::vector<LevelIncrement> found;
  for (const IncrementSource& source : sources_[direction]) {
    const Tally& tally = context.state.tallies[source.tally];
    const int moment = source.output * static_cast<int>(tails_.size()) + component;
    found.push_back({scale * tally.moments[moment].mean,
                     scale * std::sqrt(variance_of_mean(tally, moment, unseen_[component]))});
  }
  return found;
}

std::optional<Tail> Tails::prediction(const Context& context, int direction, int component,
                                      const Expectation& expected) const {
  const std::vector<LevelIncrement> own = increments(context, direction, component);
  const State& state = context.state;
  if (component >= state.evaluated() && expected.shares_samples) {
    const Derived& derived = state.statistics.derived[component - state.evaluated()];
    const auto response = [&](double lacking) {
      return state.statistics.sketches[derived.sketch].response(derived, -lacking);
    };
    const std::vector<LevelIncrement> guides = increments(context, direction, derived.of);
    if (auto guided = extrapolate_in_proportion(own, guides, tails_[derived.of][direction], response))
      return guided;
  }
  return extrapolate(own, expected);
}

void Tails::measure(const Context& context, int direction) {
  const Direction& own = context.family.directions()[direction];
  const Unresolved unresolved(context, direction);
  // The lowest step raises the degree, and the estimates are made from that, so it tests nothing.
  const int top = context.state.corner[direction];
  std::vector<std::vector<double>> estimated = {context.family.estimated_error(direction, top)};
  for (int level = top - 1; own.has_error_estimates && level > std::max(top - 3, 0); --level)
    estimated.push_back(context.family.estimated_error(direction, level));
  const bool may_extrapolate = own.is_regular && are_in_line(sources_[direction], direction);
  for (const QuantityLayout& quantity : context.family.quantities()) {
    if (quantity.use == QuantityLayout::Use::passive) continue;
    std::vector<std::vector<LevelIncrement>> by_node;
    std::vector<LevelIncrement> largest(sources_[direction].size(), {0, 0});
    for (int c = quantity.first; c < quantity.first + quantity.count; ++c) {
      const std::vector<LevelIncrement>& found = by_node.emplace_back(increments(context, direction, c));
      for (std::size_t k = 0; k < found.size(); ++k) {
        if (std::abs(found[k].mean) >= largest[k].mean)
          largest[k] = {std::abs(found[k].mean), found[k].standard_error};
      }
    }
    const Tail whole =
        geometric_bound(quantity.is_field ? largest : by_node[0], own.final_ratio, own.is_nested);
    Expectation expected = expectation(own, context.state.corner[direction], quantity);
    for (int node = 0; node < quantity.count; ++node) {
      const int c = quantity.first + node;
      Tail& bound = bounds_[c][direction] =
          quantity.is_field ? share_of(whole, largest, by_node[node]) : whole;
      expected.unresolved = unresolved.by_step(c);
      if (own.is_expansion()) bound_by_unresolved(bound, by_node[node], expected.unresolved);
      if (own.has_error_estimates) {
        std::vector<LevelError> errors;
        for (std::size_t k = 0; k < estimated.size(); ++k)
          errors.push_back({estimated[k][c], expected.unresolved[k]});
        bound = estimated_tail(bound, by_node[node], errors);
      }
      const double witnessed = estimated[0].empty() ? 0 : estimated[0][c];
      bound.unresolved = unresolved.unvouched(c);
      const double unseen = bound.unresolved + (own.has_error_estimates ? 0 : witnessed);
      bound.size += unseen;
      bound.lower += unseen;
      if (unseen > bound.size / 2) bound.sign = 0;
      std::optional<Tail> predicted =
          may_extrapolate ? prediction(context, direction, c, expected) : std::nullopt;
      if (predicted) {
        predicted->size = std::hypot(predicted->size, witnessed);
        predicted->lower = std::hypot(predicted->lower, witnessed);
      }
      tails_[c][direction] = better_of(bound, predicted, by_node[node]);
    }
  }
}

std::size_t Tails::noisiest(const State& state, int direction, int component) const {
  std::size_t found = sources_[direction][0].tally;
  double best = 0;
  double weight = 1;
  for (const IncrementSource& source : sources_[direction]) {
    const Tally& tally = state.tallies[source.tally];
    const int moment = source.output * static_cast<int>(tails_.size()) + component;
    const double gain = weight * variance_of_mean(tally, moment, unseen_[component]) /
                        (tally.cost * static_cast<double>(tally.count));
    if (gain > best) {
      found = source.tally;
      best = gain;
    }
    weight *= std::pow(tails_[component][direction].ratio, 2);
  }
  return found;
}

double Tails::bias(int component, double Tail::*part) const {
  // Tails of opposite signs may cancel, but cannot add. The error of a prediction has no sign of its own.
  double bias = 0;
  for (const int side : {-1, 1}) {
    double sum = 0;
    for (const Tail& tail : tails_[component])
      sum += !tail.is_extrapolated && tail.may_have(side) ? tail.*part : 0;
    bias = std::max(bias, sum);
  }
  for (const Tail& tail : tails_[component]) bias = std::hypot(bias, tail.is_extrapolated ? tail.*part : 0);
  return bias;
}

void Tails::record(State& state) const {
  state.bias.assign(tails_.size(), 0);
  state.correction.assign(tails_.size(), 0);
  for (Tally& tally : state.tallies) tally.gain.clear();
  for (int c = 0; c < std::ssize(tails_); ++c) {
    state.bias[c] = bias(c, &Tail::size);
    for (int d = 0; d < std::ssize(tails_[c]); ++d) {
      if (!tails_[c][d].is_extrapolated) continue;
      state.correction[c] = tails_[c][d].correction;
      record_gains(state, d, c);
    }
  }
}

/// A correction is nearly linear in its increments, so its noise is variance like any other, and is bought
/// down by the same allocation.
void Tails::record_gains(State& state, int direction, int component) const {
  const std::vector<IncrementSource>& sources = sources_[direction];
  for (const int increment : {0, 1}) {
    Tally& tally = state.tallies[sources[increment].tally];
    const double own = tally.contributes() ? 1 : 0;
    std::vector<std::pair<double, const Moments*>> parts = {{own, &tally.moments[component]}};
    for (const int k : {0, 1}) {
      if (sources[k].tally != sources[increment].tally) continue;
      parts.emplace_back(tails_[component][direction].slopes[k],
                         &tally.moments[sources[k].output * tails_.size() + component]);
    }
    tally.gain.resize(tails_.size(), own);
    const int replicates = tally.term.replicates();
    const std::pair<double, const Moments*> first(1, &tally.moments[component]);
    if (const double plain = replicate_variance({&first, 1}, tally.count, replicates); plain > 0)
      tally.gain[component] = replicate_variance(parts, tally.count, replicates) / plain;
  }
}

}  // namespace mimc
