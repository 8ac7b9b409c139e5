#include "io/level_summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

namespace mimc {

nlohmann::ordered_json level_json(const LevelSummary& level) {
  nlohmann::ordered_json json = {{"level", level.level},
                                 {"nodes", level.nodes},
                                 {"cells", level.cells},
                                 {"hash", fmt::format("{:016x}", level.hash)},
                                 {"degree", level.degree}};
  if (level.unknowns > 0) json["unknowns"] = level.unknowns;
  if (!level.error) return json;
  for (const auto& [name, error] : level.error->by_quantity) json["estimated_error"][name] = error;
  if (level.error->shares.empty()) return json;
  for (const auto& [name, share] : level.error->shares) json["error_shares"][name] = share;
  json["worst_place"] = level.error->worst_place;
  return json;
}

std::string level_text(const LevelSummary& level) {
  std::string text = fmt::format("mesh level {}: {} nodes, {} cells", level.level, level.nodes, level.cells);
  if (!level.error) return text;
  text += fmt::format("; degree {}, {} unknowns; error about", level.degree, level.unknowns);
  for (const auto& [name, error] : level.error->by_quantity)
    text += fmt::format(" {:.2g} in {},", error, name);
  text.pop_back();
  return text;
}

std::string where_error_lies(const LevelSummary::Error& error) {
  constexpr double kWorthNaming = 0.05;
  if (error.shares.empty()) return "nowhere: the degree makes no difference";
  std::string text;
  for (const auto& [name, share] : error.shares) {
    if (share >= kWorthNaming || text.empty()) text += fmt::format("{:.0f}% in {}, ", 100 * share, name);
  }
  return text + fmt::format("and most densely near ({:.4g})", fmt::join(error.worst_place, ", "));
}

}  // namespace mimc
