#include "mesh/defects.hpp"

#include <fmt/format.h>

#include <set>

#include "mesh/locator.hpp"
#include "support/fail.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

/// "'name'" of a group that holds the item, or `otherwise`.
std::string holder_of(const Mesh& mesh, int dimension, int item, const char* otherwise) {
  for (const Group& group : mesh.groups) {
    if (group.dimension == dimension && std::ranges::binary_search(group.items, item))
      return fmt::format("'{}'", group.name);
  }
  return otherwise;
}

/// The unit normal of a wall that points out of its cell.
Point outward(const Mesh& mesh, const Wall& wall) {
  const Point normal = normal_of(mesh.nodes, std::span(wall.nodes).first(mesh.dimension));
  return dot(normal, mesh.centroid(mesh.cell(wall.cell)) - mesh.nodes[wall.nodes[0]]) > 0 ? -1 * normal
                                                                                          : normal;
}

Contact describe(const Mesh& mesh, const Point& at, std::array<int, 2> cells, bool overlaps, bool are_apart) {
  const auto [one, other] = std::array{holder_of(mesh, mesh.dimension, cells[0], "one part"),
                                       holder_of(mesh, mesh.dimension, cells[1], "another part")};
  const std::string remedy = fmt::format(
      "To fuse them, end the script's geometry with BooleanFragments{{ {0}{{:}}; Delete; }}{{}} "
      "(OpenCASCADE), or draw both with the same {1}s",
      mesh.dimension == 2 ? "Surface" : "Volume", entity_kind(mesh.dimension - 1));
  const std::string who = one == other ? "two sides of " + one : one + " and " + other;
  if (overlaps) {
    return {fmt::format("{} overlap at {}, and share no nodes there. {}, cutting a hole for the inner one.",
                        who, mesh.show(at), remedy),
            are_apart};
  }
  return {
      fmt::format(
          "{} touch at {}, where their faces coincide without sharing nodes, so no heat crosses there. {}. "
          "If it is meant as a slit, give both sides flux = 0.",
          who, mesh.show(at), remedy),
      false};
}

}  // namespace

std::optional<Contact> find_contact(const Mesh& mesh, const std::vector<Wall>& walls,
                                    const std::vector<bool>& named) {
  const Locator locator(mesh);
  Partition parts = connected_parts(mesh);
  const auto is_named = [&](const Wall& wall) { return wall.facet >= 0 && named[wall.facet]; };
  std::vector<bool> is_on_named_wall(mesh.node_count());
  for (const Wall& wall : walls) {
    if (!is_named(wall)) continue;
    for (const int node : std::span(wall.nodes).first(mesh.dimension)) is_on_named_wall[node] = true;
  }
  std::optional<Contact> found;
  int worst = 0;
  for (const Wall& wall : walls) {
    check_interrupt_at(&wall - walls.data());
    const auto nodes = std::span(wall.nodes).first(mesh.dimension);
    const Point normal = outward(mesh, wall);
    const Point centre = mesh.centroid(nodes);
    if (wall.neighbour >= 0) {
      if (dot(normal, mesh.centroid(mesh.cell(wall.neighbour)) - centre) < 0)
        return describe(mesh, centre, {wall.cell, wall.neighbour}, true, false);
      continue;
    }
    const double step = 1e-5 * norm(mesh.bounds(nodes).size()) + 1e-13 * norm(centre);
    const int other = locator.cell_at(centre + step * normal, wall.cell);
    if (other < 0) continue;
    const bool overlaps = locator.cell_at(mesh.centroid(mesh.cell(wall.cell)), wall.cell) >= 0;
    const bool are_apart = parts.root(nodes[0]) != parts.root(mesh.cell(other)[0]);
    const bool is_meant = is_named(wall) && std::ranges::any_of(mesh.cell(other), [&](int node) {
                            return is_on_named_wall[node];
                          });
    if (const int rank = overlaps ? (are_apart ? 3 : 2) : (is_meant ? 0 : 1); rank > worst) {
      worst = rank;
      found = describe(mesh, centre, {wall.cell, other}, overlaps, are_apart);
    }
  }
  return found;
}

std::optional<std::string> find_wiggle(const Mesh& mesh) {
  for (const Patch& patch : mesh.curvature.patches) {
    for (int c = 0; c < (patch.corners == 2 ? 1 : 3); ++c) {
      const Patch edge = patch.edge(c, (c + 1) % patch.corners);
      if (!edge.is_underresolved()) continue;
      return fmt::format(
          "the geometry around {} bends more than one element of this mesh can follow, and the error of that "
          "is not counted. Give it smaller elements there.",
          mesh.show(edge.at({{0.5, 0.5, 0}})));
    }
  }
  return std::nullopt;
}

std::optional<std::string> find_unrefined(const Mesh& coarse, const Mesh& fine) {
  constexpr double kLeastShare = 0.2;  // of a region
  const auto message = [&](const std::string& what, const Point& at) {
    return fmt::format("{} does not refine around {}, so the mesh bias may be far too low.", what,
                       coarse.show(at));
  };
  const double expected = std::pow(1.0 * coarse.cell_count() / fine.cell_count(), 1.0 / coarse.dimension);
  const double least_ratio = 0.7 + 0.3 * expected;
  if (expected > 0.7) return std::nullopt;  // too close to tell
  const auto thickness = [](const Mesh& mesh, int c) {
    return 1 / norm(std::ranges::max(mesh.gradients(c), {},
                                     [](const Point& gradient) { return norm(gradient); }));
  };
  const Locator locator(fine);
  for (const Group& group : coarse.groups) {
    if (group.dimension != coarse.dimension || group.items.empty()) continue;
    double total = 0;
    double unrefined = 0;
    Point example = coarse.centroid(coarse.cell(group.items.at(0)));
    Point log_ratios{};  // of the cells' extents, by axis
    for (const int c : group.items) {
      const Point centre = coarse.centroid(coarse.cell(c));
      const double measure = coarse.measure(coarse.cell(c));
      const int there = locator.locate(centre).cell;
      const Point before = coarse.bounds(coarse.cell(c)).size();
      const Point after = fine.bounds(fine.cell(there)).size();
      total += measure;
      for (int axis = 0; axis < coarse.dimension; ++axis)
        log_ratios[axis] += measure * std::log(after[axis] / before[axis]);
      if (std::max(thickness(fine, there) / thickness(coarse, c), norm(after) / norm(before)) < least_ratio)
        continue;
      unrefined += measure;
      example = centre;
    }
    const bool keeps_an_axis = *std::max_element(log_ratios.begin(), log_ratios.begin() + coarse.dimension) >
                               total * std::log(least_ratio);
    if (keeps_an_axis || unrefined > kLeastShare * total)
      return message(fmt::format("region '{}'", group.name), example);
  }
  const auto corners_of = [](const Mesh& mesh, const Wall& wall) {
    std::set<std::array<double, 3>> corners;
    for (const int node : std::span(wall.nodes).first(mesh.dimension)) corners.insert(mesh.nodes[node]);
    return corners;
  };
  std::set<std::set<std::array<double, 3>>> coarse_walls;
  for (const Wall& wall : walls_of(coarse)) coarse_walls.insert(corners_of(coarse, wall));
  for (const Wall& wall : walls_of(fine)) {
    if (!coarse_walls.contains(corners_of(fine, wall))) continue;
    return message("boundary " + holder_of(fine, fine.dimension - 1, wall.facet, "or interface"),
                   fine.centroid(std::span(wall.nodes).first(fine.dimension)));
  }
  return std::nullopt;
}

void check_free_sheets(const Mesh& mesh, const std::vector<Wall>& walls, const std::string& name) {
  if (walls.empty() || walls.back().cell >= 0) return;
  const Locator locator(mesh);
  const Stars stars(mesh);
  for (const Wall& wall : walls) {
    if (wall.cell >= 0) continue;
    const auto nodes = mesh.facet(wall.facet);
    std::vector<Point> apart = {mesh.centroid(nodes)};
    for (const int node : nodes) {
      if (stars[node].empty()) apart.push_back(mesh.nodes[node]);
    }
    for (const Point& point : apart) {
      if (locator.locate(point).distance > 1e-7 * norm(mesh.bounds(nodes).size())) continue;
      refuse(
          "{}: at {}, a sheet meets the cells but shares no nodes with them, so no heat would pass. Make it "
          "a part of their mesh, as BooleanFragments does.",
          name, mesh.show(point));
    }
  }
}

}  // namespace mimc
