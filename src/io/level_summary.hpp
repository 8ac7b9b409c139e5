// What results and `mimc check` say of each level of the mesh direction.

#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

namespace mimc {

struct LevelSummary {
  /// Of an adapted level, with every field at zero.
  struct Error {
    std::vector<std::pair<std::string, double>> by_quantity;
    std::vector<std::pair<std::string, double>> shares;  ///< by region and boundary, the largest first
    std::vector<double> worst_place;                     ///< the middle of the simplex with the largest share
  };

  int level;
  int nodes;
  int cells;
  std::uint64_t hash;
  int degree;
  int unknowns = 0;    ///< 0 unless it is adapted
  int iterations = 0;  ///< 0 unless multigrid was chosen; see Multigrid::iterations
  std::optional<Error> error{};
};

nlohmann::ordered_json level_json(const LevelSummary& level);
/// "mesh level 2: 800 nodes, ...", on one line.
std::string level_text(const LevelSummary& level);
/// "62% in 'copper', ...".
std::string where_error_lies(const LevelSummary::Error& error);

}  // namespace mimc
