#include "api/levels.hpp"

#include <fmt/format.h>

namespace mimc {
namespace {

LevelSummary::Error error_of(Discretisation& problem, int level) {
  AdaptedSpaces& spaces = *problem.levels().adapted();
  const ProblemSpec& spec = problem.problem();
  const Domain& domain = problem.domain(level);
  const Mesh& mesh = domain.mesh;
  LevelSummary::Error error;
  for (std::size_t q = 0; const double size : spaces.error(level))
    error.by_quantity.emplace_back(spec.quantities[q++].name, size);
  const std::vector<float>& shares = spaces.estimate(level).shares;
  std::map<std::string, double> by_part;
  for (int s = 0; s < mesh.simplex_count(); ++s) {
    if (!(shares[s] > 0)) continue;
    const int region = domain.cell_region[s];
    by_part[region >= 0
                ? fmt::format("region {}", spec.regions[region].name)
                : fmt::format(
                      "boundary {}",
                      spec.boundaries[std::max(domain.facet_boundary[s - mesh.cell_count()], 0)].name)] +=
        shares[s];
  }
  error.shares.assign(by_part.begin(), by_part.end());
  std::ranges::stable_sort(error.shares, std::greater(), [](const auto& part) { return part.second; });
  const Point worst =
      mesh.frame.to_space(mesh.centroid(mesh.simplex(std::ranges::max_element(shares) - shares.begin())));
  error.worst_place.assign(worst.begin(), worst.begin() + (mesh.frame.is_turned() ? 3 : mesh.dimension));
  return error;
}

}  // namespace

Hierarchy hierarchy_of(Discretisation& problem) {
  const Hierarchy named = problem.problem().mesh.hierarchy.value_or(Hierarchy::nested);
  return named == Hierarchy::automatic && !problem.levels().adapted() ? Hierarchy::nested : named;
}

std::vector<LevelSummary> summarise_levels(Discretisation& problem) {
  MeshLevels& levels = problem.levels();
  std::vector<LevelSummary> all;
  for (int level = levels.direction().first; level < levels.made(); ++level) {
    const Mesh& mesh = levels.mesh(level);
    LevelSummary& own = all.emplace_back(
        LevelSummary{level, mesh.node_count(), mesh.cell_count(), mesh.hash, levels.degree(level)});
    if (const Multigrid* used = levels.has_system(level) ? problem.solver(level).multigrid() : nullptr)
      own.iterations = used->iterations;
    if (!levels.adapted() || level < 0) continue;
    own.unknowns = levels.adapted()->size(level).unknowns;
    own.error = error_of(problem, level);
  }
  return all;
}

}  // namespace mimc
