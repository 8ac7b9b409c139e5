#include "problem/statistic_tables.hpp"

#include "support/names.hpp"

namespace mimc {
namespace {

/// A parameter, a named field, or a region's field.
void parse_input(const Entry& entry, const ProblemSpec& problem, Statistic& statistic) {
  std::vector<std::string> known;
  std::vector<std::pair<int, int>> inputs;  // directions and normals
  const auto add = [&](const std::string& name, int direction, int normal) {
    const auto same = std::ranges::find(known, fold(name), fold) - known.begin();
    if (same == std::ssize(known)) {
      known.push_back(name);
      inputs.emplace_back(direction, normal);
    } else if (inputs[same].first != direction && fold(name) == fold(entry.text())) {
      entry.reject(fmt::format("'{}' names two random inputs. Rename the parameter or the field.", name));
    }
  };
  for (int p = 0; p < problem.parameters.count(); ++p) add(problem.parameters.random()[p].name, 0, p);
  for (int f = 0; f < std::ssize(problem.fields); ++f) add(problem.fields[f].name, f + 1, -1);
  for (const RegionSpec& region : problem.regions) {
    if (region.field) add(region.name, *region.field + 1, -1);
  }
  std::tie(statistic.direction, statistic.normal) =
      inputs[entry.position_among(known, "random parameter or field")];
}

}  // namespace

Statistic parse_statistic(const Entry& table, const ProblemSpec& problem) {
  const std::vector<std::string> kinds = names(Statistic::Kind{});
  std::vector<std::string> keys = kinds;
  keys.insert(keys.end(), {"of", "rel_tol", "abs_tol"});
  table.allow_only(keys);
  Statistic statistic;
  statistic.name = table.key();
  std::vector<std::string> scalars;
  for (const QuantitySpec& quantity : problem.quantities) {
    if (quantity.kind != QuantitySpec::Kind::field) scalars.push_back(quantity.name);
  }
  const bool is_implied = scalars.size() == 1 && table.find("of") == nullptr;
  statistic.of =
      scalars[is_implied ? 0
                         : table.require("of", "of = \"NAME\"").position_among(scalars, "scalar quantity")];
  const int kind = table.one_of(kinds);
  const Entry& value = *table.find(kinds[kind]);
  statistic.kind = static_cast<Statistic::Kind>(kind);
  switch (statistic.kind) {
    case Statistic::Kind::above:
    case Statistic::Kind::below:
      statistic.value = value.number();
      break;
    case Statistic::Kind::quantile:
    case Statistic::Kind::tail_mean:
      statistic.value = value.number();
      if (statistic.value <= 0 || statistic.value >= 1)
        value.reject(fmt::format("it is {}. Give a level between 0 and 1, such as 0.95.", statistic.value));
      break;
    case Statistic::Kind::std:
      if (!value.boolean()) value.reject("write std = true, or remove this table.");
      break;
    default:
      parse_input(value, problem, statistic);
  }
  if (const Entry* tolerance = table.find("rel_tol")) statistic.rel_tol = tolerance->positive();
  if (const Entry* tolerance = table.find("abs_tol")) statistic.abs_tol = tolerance->positive();
  return statistic;
}

}  // namespace mimc
