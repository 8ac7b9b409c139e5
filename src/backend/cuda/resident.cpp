#include "backend/cuda/resident.hpp"

#include "backend/cuda/module.hpp"

namespace mimc::cuda {

DeviceContraction::DeviceContraction(const Contraction& stage)
    : factor(stage.factor), group_start(stage.group_start), function(stage.function), view(view_of(stage)) {
  view.factor = factor.data();
  view.group_start = group_start.data();
  view.function = function.data();
}

DevicePlan::DevicePlan(const Plan& plan, const WaveSchedule& waves)
    : scalars(plan.scalars),
      size(plan.size()),
      workspace(plan.workspace),
      panels(plan.panels),
      rows(plan.rows),
      addresses(waves.starts.empty() ? std::span(plan.addresses) : std::span<const int>()),
      targets(plan.targets),
      assembly(plan.assembly),
      fields(plan.fields, plan.size()),
      view{panels.data(),  rows.data(),     addresses.data(),
           targets.data(), assembly.data(), plan.view().panel_count},
      wave_starts(waves.starts),
      wave_panels(waves.panels),
      entry_starts(waves.entry_starts),
      row_tasks(waves.rows),
      tile_tasks(waves.tiles),
      tile_sources(waves.sources) {}

const DevicePlan& Resident::plan(int level) {
  if (const auto found = plans_.find(level); found != plans_.end()) return found->second;
  if (const Plan& lean = problem_.plan(level); lean.unknowns <= kMostUnknownsPerThread) {
    return plans_.try_emplace(level, lean, WaveSchedule()).first->second;
  }
  const Plan whole = problem_.levels().factor_plan(level);
  return plans_.try_emplace(level, whole, make_waves(whole)).first->second;
}

const DeviceComposition& Resident::composition(const std::shared_ptr<const Composition>& map) {
  if (const auto found = compositions_.find(map.get()); found != compositions_.end()) return found->second;
  DeviceComposition copy{map, DeviceArray<double>(map->table), std::nullopt, {}};
  if (!map->is_tabulated()) {
    copy.gather.emplace(map->gather, map->terms);
    for (const Contraction& stage : map->contractions) copy.contractions.emplace_back(stage);
    copy.average = &averages_.try_emplace(map->average.get(), map->average->weights, map->average->boxes())
                        .first->second;
  }
  return compositions_.emplace(map.get(), std::move(copy)).first->second;
}

const std::uint32_t* Resident::sobol_table() {
  if (sobol_.size() == 0) sobol_ = DeviceArray<std::uint32_t>(mimc::sobol_table());
  return sobol_.data();
}

void Resident::drop_unused() {
  std::erase_if(compositions_, [](const auto& entry) { return entry.second.host.use_count() == 1; });
}

void Resident::drop_all() {
  plans_.clear();
  compositions_.clear();
  averages_.clear();
}

}  // namespace mimc::cuda
