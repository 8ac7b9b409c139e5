#include "estimator/statistics/gauged_family.hpp"

#include "estimator/tuning.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

constexpr double kDefaultToleranceOfAShare = 0.01;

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

GaugedFamily::GaugedFamily(Family& inner, const Method& method, const State& state)
    : inner_(inner), state_(state), quantities_(inner.quantities()) {
  for (const Statistic& statistic : method.statistics) {
    if (std::ranges::count(method.statistics, statistic.name, &Statistic::name) > 1 || statistic.name.empty())
      refuse("statistic '{}': give each statistic a name of its own.", statistic.name);
    add(statistic, method);
  }
  for (Profile& profile : wanted_.profiles) {
    profile.first = components() - evaluated();
    for (int k = 0; k < Profile::kPoints; ++k)
      add_layout(inner.quantity_of(profile.of).name, profile.of, QuantityLayout::Use::passive);
  }
}

void GaugedFamily::add_layout(const std::string& name, int of, QuantityLayout::Use use) {
  quantities_.push_back({name, components(), 1, false, inner_.quantity_of(of).is_interpolated, 0, use});
}

void GaugedFamily::add(const Statistic& statistic, const Method& method) {
  const int of = component_of(statistic, inner_);
  const auto profile = std::ranges::find(wanted_.profiles, of, &Profile::of) - wanted_.profiles.begin();
  if (profile == std::ssize(wanted_.profiles)) wanted_.profiles.push_back({.of = of});
  Gauge& gauge =
      wanted_.list.emplace_back(Gauge{statistic.kind, static_cast<int>(profile), components() - evaluated(),
                                      0, statistic.value, statistic.rel_tol, statistic.abs_tol});
  if (!std::isfinite(gauge.value) || (gauge.has_level() && (gauge.value <= 0 || gauge.value >= 1)))
    refuse("statistic '{}': its value is {}. Give a finite threshold, or a level between 0 and 1.",
           statistic.name, gauge.value);
  if (!(gauge.rel_tol >= 0 && gauge.abs_tol >= 0 && std::isfinite(gauge.rel_tol + gauge.abs_tol)))
    refuse("statistic '{}': give a positive number as its tolerance.", statistic.name);
  if (gauge.rel_tol + gauge.abs_tol == 0) {
    const bool is_share = gauge.is_probability() || gauge.is_effect();
    gauge.abs_tol = is_share ? kDefaultToleranceOfAShare : method.abs_tol;
    gauge.rel_tol = is_share                              ? 0
                    : method.rel_tol + method.abs_tol > 0 ? method.rel_tol
                                                          : tuning::kDefaultRelativeTolerance;
  }
  if (gauge.is_effect()) {
    const Swap swap{statistic.direction, std::max(statistic.normal, -1)};
    if (swap.direction < 0 || swap.direction >= dimensions() || swap.normal >= normals(swap.direction, 0)) {
      refuse(
          "statistic '{}': there is no such input. Give a direction from 0 to {}, and for one normal, one "
          "that level 0 takes.",
          statistic.name, dimensions() - 1);
    }
    const auto number = std::ranges::find(wanted_.swaps, swap) - wanted_.swaps.begin();
    if (number == std::ssize(wanted_.swaps)) wanted_.swaps.push_back(swap);
    gauge.variant = kFirstSwappedVariant + static_cast<int>(number);
  }
  for (int k = 0; k < gauge.components(); ++k)
    add_layout(statistic.name, of,
               k == 0 || gauge.is_effect() ? QuantityLayout::Use::steering : QuantityLayout::Use::passive);
}

std::vector<double> GaugedFamily::unresolved(int direction, int level) {
  std::vector<double> effects = inner_.unresolved(direction, level);
  if (effects.empty()) return effects;
  effects.resize(components());
  const Gauges& gauges = state_.gauges;
  for (const Gauge& gauge : gauges.derived.empty() ? std::span<const Gauge>() : gauges.list) {
    const Profile& profile = gauges.profiles[gauge.profile];
    for (int k = gauge.first; k < gauge.first + (gauge.is_effect() ? 2 : 1); ++k)
      effects[evaluated() + k] = effects[profile.of] * profile.response(gauges.derived[k]);
  }
  return effects;
}

}  // namespace mimc
