#include <nlohmann/json.hpp>

#include "io/record.hpp"
#include "mimc/config.hpp"
#include "support/machine.hpp"
#include "support/names.hpp"

namespace mimc {
namespace {

using Json = nlohmann::ordered_json;

Json quantity_json(const Quantity& quantity) {
  Json json = {{"mean", quantity.mean},          {"std", quantity.std},
               {"std_rmse", quantity.std_rmse},  {"rmse", quantity.rmse},
               {"bias", quantity.bias},          {"standard_error", quantity.standard_error},
               {"tolerance", quantity.tolerance}};
  if (const Distribution& law = quantity.distribution; !law.values.empty()) {
    json["distribution"] = {{"values", law.values},
                            {"cdf", law.cdf},
                            {"cdf_rmse", law.cdf_rmse},
                            {"density", law.density},
                            {"density_rmse", law.density_rmse}};
  }
  if (quantity.nodes.empty()) return json;
  const auto by_node = [&](double Estimate::*member) {
    Json values = Json::array();
    for (const Estimate& node : quantity.nodes) values.push_back(node.*member);
    return values;
  };
  json["mean"] = by_node(&Estimate::mean);
  json["std"] = by_node(&Estimate::std);
  json["node_rmse"] = by_node(&Estimate::rmse);
  json["cells"] = quantity.cells;
  Json& points = json["points"];
  for (auto point = quantity.points.begin(); point != quantity.points.end(); point += quantity.dimension) {
    points.push_back(std::vector(point, point + quantity.dimension));
  }
  return json;
}

Json statistic_json(const StatisticEstimate& estimate, const Statistic& asked,
                    const std::string& first_quantity) {
  Json json = {{"value", estimate.value},         {"rmse", estimate.rmse},
               {"bias", estimate.bias},           {"standard_error", estimate.standard_error},
               {"tolerance", estimate.tolerance}, {"of", asked.of.empty() ? first_quantity : asked.of},
               {"kind", name_of(asked.kind)}};
  if (asked.kind < Statistic::Kind::std) json["at"] = asked.value;
  return json;
}

Json indices_json(const Result& result, const State& state) {
  Json list = Json::array();
  auto report = result.indices.begin();
  for (const Tally& tally : state.tallies) {
    if (!tally.contributes()) continue;
    list.push_back({{"index", report->index},
                    {"state", report->state},
                    {"samples", report->samples},
                    {"mean", report->mean},
                    {"variance", report->variance},
                    {"cost", report->cost},
                    {"profit", report->profit},
                    {"added", tally.added},
                    {"settled", tally.settled < 0 ? Json() : Json(tally.settled)}});
    ++report;
  }
  return list;
}

Json usage_json(const Usage& usage) {
  const double work = usage.cpu.work + usage.gpu.work;
  const auto amount_json = [&](const Usage::Amount& amount) -> Json {
    return {{"samples", amount.samples}, {"share", work > 0 ? amount.work / work : 0}};
  };
  Json json = {{"cpu", amount_json(usage.cpu)}, {"gpu", amount_json(usage.gpu)}};
  Json& indices = json["gpu"]["indices"] = Json::array();
  for (const auto& [index, samples] : usage.gpu_samples)
    indices.push_back({{"index", index}, {"samples", samples}});
  return json;
}

Json directions_json(const Record& record) {
  Json list = Json::array();
  const Index finest = record.state->finest();
  for (std::size_t d = 0; d < record.directions.size(); ++d) {
    list.push_back(
        {{"name", record.directions[d]},
         {"level", finest.empty() ? Json() : Json(finest[d])},
         {"bias", record.tails.empty() ? Json() : Json(record.tails[d].size)},
         {"correction",
          record.tails.empty() || record.state->correction.empty() ? 0 : record.tails[d].correction}});
  }
  return list;
}

Json problem_json(const Record& record) {
  Json json = {{"name", record.source->name},
               {"folder", record.source->folder},
               {"text", record.source->text},
               {"settings", Json::array()},
               {"meshes", Json::array()}};
  for (const auto& [key, value] : record.source->settings)
    json["settings"].push_back(fmt::format("{}={}", key, value));
  json["hierarchy"] = spelling(record.hierarchy);
  json["coarser_meshes"] = json["multigrid"] = Json::array();
  for (const LevelSummary& level : record.levels) {
    json[level.level < 0 ? "coarser_meshes" : "meshes"].push_back(level_json(level));
    if (level.iterations > 0)
      json["multigrid"].push_back({{"level", level.level}, {"iterations", level.iterations}});
  }
  return json;
}

}  // namespace

std::string result_json(const Result& result, const Record& record) {
  const State& state = *record.state;
  const Method& method = record.method;
  Json json = {
      {"format", 1}, {"status", name_of(result.status)}, {"backend", result.backend}, {"seed", method.seed}};
  json["seconds"] = {{"total", result.total_seconds},
                     {"setup", result.setup_seconds},
                     {"sampling", result.sampling_seconds}};
  for (const Quantity& quantity : result.quantities)
    json["quantities"][quantity.name] = quantity_json(quantity);
  json["statistics"] = Json::object();
  for (std::size_t s = 0; s < result.statistics.size(); ++s)
    json["statistics"][result.statistics[s].name] =
        statistic_json(result.statistics[s], method.statistics[s], result.quantities[0].name);
  json["messages"] = result.messages;
  json["bias_checked"] = state.bias_is_checked;
  json["deciding_quantity"] = record.deciding;
  json["directions"] = directions_json(record);
  json["indices"] = indices_json(result, state);
  json["continuation"] = Json::array();
  for (const Milestone& step : state.milestones) {
    json["continuation"].push_back(
        {{"tolerance", step.tolerance}, {"mean", step.mean}, {"rmse", step.rmse}, {"seconds", step.seconds}});
  }
  json["estimator"] = {{"rel_tol", state.rel_tol},
                       {"abs_tol", state.abs_tol},
                       {"index_set", name_of(method.index_set)},
                       {"weights", method.weights},
                       {"sampling", name_of(method.sampling)},
                       {"stop", name_of(method.stop)},
                       {"cost", name_of(method.cost)},
                       {"min_samples", method.min_samples}};
  json["version"] = config::kVersion;
  json["hardware"] = {{"processor", processor_name()}, {"backend", record.hardware}, {"ranks", record.ranks}};
  json["ran_on"] = usage_json(record.usage);
  if (record.source != nullptr) json["problem"] = problem_json(record);
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace mimc
