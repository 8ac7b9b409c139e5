#include "estimator/statistics/family_with_statistics.hpp"

#include "estimator/tuning.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

int component_of(const Statistic& statistic, const Family& family) {
  std::vector<std::string> names;
  for (const QuantityLayout& quantity : family.quantities()) {
    if (quantity.is_field) continue;
    if (quantity.name == statistic.of || (statistic.of.empty() && family.components() == 1))
      return quantity.first;
    names.push_back(quantity.name);
  }
  refuse("statistic '{}': there is no scalar quantity '{}'. {}Give one of these as 'of': {}.", statistic.name,
         statistic.of, suggest(statistic.of, names), listed(names));
}

}  // namespace

FamilyWithStatistics::FamilyWithStatistics(Family& inner, const Method& method, const State& state)
    : inner_(inner), state_(state), quantities_(inner.quantities()) {
  for (const Statistic& statistic : method.statistics) {
    if (std::ranges::count(method.statistics, statistic.name, &Statistic::name) > 1 || statistic.name.empty())
      refuse("statistic '{}': give each statistic a name of its own.", statistic.name);
    add(statistic, method);
  }
  for (QuantileSketch& sketch : wanted_.sketches) {
    sketch.first = components() - evaluated();
    for (int k = 0; k < QuantileSketch::kPoints; ++k)
      add_layout(inner.quantity_of(sketch.of).name, sketch.of, QuantityLayout::Use::passive);
  }
}

void FamilyWithStatistics::add_layout(const std::string& name, int of, QuantityLayout::Use use) {
  quantities_.push_back({name, components(), 1, false, inner_.quantity_of(of).is_interpolated, 0, use});
}

void FamilyWithStatistics::add(const Statistic& statistic, const Method& method) {
  const int of = component_of(statistic, inner_);
  const auto sketch = std::ranges::find(wanted_.sketches, of, &QuantileSketch::of) - wanted_.sketches.begin();
  if (sketch == std::ssize(wanted_.sketches)) wanted_.sketches.push_back({.of = of});
  StatisticPlan& plan = wanted_.list.emplace_back(
      StatisticPlan{statistic.kind, static_cast<int>(sketch), components() - evaluated(), 0, statistic.value,
                    statistic.rel_tol, statistic.abs_tol});
  if (!std::isfinite(plan.value) || (plan.has_level() && (plan.value <= 0 || plan.value >= 1)))
    refuse("statistic '{}': its value is {}. Give a finite threshold, or a level between 0 and 1.",
           statistic.name, plan.value);
  if (!(plan.rel_tol >= 0 && plan.abs_tol >= 0 && std::isfinite(plan.rel_tol + plan.abs_tol)))
    refuse("statistic '{}': give a positive number as its tolerance.", statistic.name);
  if (plan.rel_tol + plan.abs_tol == 0) {
    const bool is_share = plan.is_probability() || plan.is_effect();
    plan.abs_tol = is_share ? kDefaultToleranceOfAShare : method.abs_tol;
    plan.rel_tol = is_share                              ? 0
                   : method.rel_tol + method.abs_tol > 0 ? method.rel_tol
                                                         : kDefaultRelativeTolerance;
  }
  if (plan.is_effect()) {
    const Swap swap{statistic.direction, std::max(statistic.normal, -1)};
    if (swap.direction < 0 || swap.direction >= dimensions() || swap.normal >= normals(swap.direction, 0)) {
      refuse(
          "statistic '{}': there is no such input. Give a direction from 0 to {}, and for one normal, one "
          "that level 0 takes.",
          statistic.name, dimensions() - 1);
    }
    const auto number = std::ranges::find(wanted_.swaps, swap) - wanted_.swaps.begin();
    if (number == std::ssize(wanted_.swaps)) wanted_.swaps.push_back(swap);
    plan.variant = kFirstSwappedVariant + static_cast<int>(number);
  }
  for (int k = 0; k < plan.components(); ++k)
    add_layout(statistic.name, of,
               k == 0 || plan.is_effect() ? QuantityLayout::Use::steering : QuantityLayout::Use::passive);
}

std::vector<double> FamilyWithStatistics::unresolved(int direction, int level) {
  return with_derived(inner_.unresolved(direction, level));
}

std::vector<double> FamilyWithStatistics::estimated_error(int direction, int level) {
  return with_derived(inner_.estimated_error(direction, level));
}

RareValues FamilyWithStatistics::rare_values() const {
  RareValues rare = inner_.rare_values();
  rare.effects = with_derived(std::move(rare.effects));
  return rare;
}

std::vector<double> FamilyWithStatistics::with_derived(std::vector<double> effects) const {
  if (effects.empty()) return effects;
  effects.resize(components());
  const StatisticPlans& plans = state_.statistics;
  for (const StatisticPlan& plan : plans.derived.empty() ? std::span<const StatisticPlan>() : plans.list) {
    const QuantileSketch& sketch = plans.sketches[plan.sketch];
    for (int k = plan.first; k < plan.first + (plan.is_effect() ? 2 : 1); ++k)
      effects[evaluated() + k] = effects[sketch.of] * sketch.response(plans.derived[k]);
  }
  return effects;
}

}  // namespace mimc
