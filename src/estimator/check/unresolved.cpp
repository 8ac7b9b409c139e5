#include "estimator/check/unresolved.hpp"

#include <algorithm>
#include <cmath>

#include "estimator/tuning.hpp"

namespace mimc {

double unvouched(double unresolved, double before_halving) {
  return std::max(
      0.0, unresolved - sum_after_one(tuned.trusted_ratio) * std::max(before_halving - unresolved, 0.0));
}

Unresolved::Unresolved(const Context& context, int direction)
    : is_nested_(context.family.directions()[direction].is_nested) {
  const Direction& own = context.family.directions()[direction];
  for (int level = context.state.corner[direction]; by_step_.size() < 4 && level >= own.lowest_probe;
       level = own.below(level))
    by_step_.push_back(context.family.unresolved(direction, level));
  if (const std::optional<int> by = own.resolved_by) {
    by_mesh_ = context.family.unresolved(*by, context.state.corner[*by]);
    is_one_mesh_ = context.is_exact(*by, 0);
  }
}

std::array<double, 4> Unresolved::by_step(int component) const {
  std::array<double, 4> values{};
  for (std::size_t k = 0; k < by_step_.size() && !by_step_[k].empty(); ++k)
    values[k] = by_step_[k][component];
  return values;
}

double Unresolved::unvouched(int component) const {
  const auto u = by_step(component);
  const double own = mimc::unvouched(u[0], std::max(u[1], is_nested_ ? 0 : u[2]));
  if (by_mesh_.empty()) return own;
  if (is_one_mesh_) return std::max(0.0, own - by_mesh_[component]);
  return u[0] > by_mesh_[component] ? own : 0;
}

void bound_by_unresolved(Tail& tail, std::span<const LevelIncrement> increments,
                         const std::array<double, 4>& unresolved) {
  double price = 0;
  double noise = 0;
  for (std::size_t k = 0; k < increments.size(); ++k) {
    const double fall = unresolved[k + 1] - unresolved[k];
    if (fall <= 0) return;
    price = std::max(price, (std::abs(increments[k].mean) + increments[k].standard_error) / fall);
    noise = std::max(noise, increments[k].standard_error / fall);
  }
  if (const double size = price * unresolved[0]; size < tail.size + tail.noise / 2) {
    tail = {.size = size, .ratio = unresolved[0] / unresolved[1], .noise = noise * unresolved[0]};
    tail.lower = std::max(0.0, tail.size - tuned.beyond_doubt * tail.noise);
  }
}

}  // namespace mimc
