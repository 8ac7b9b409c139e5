#include "mesh/topology.hpp"

#include <map>
#include <numeric>

#include "support/interrupt.hpp"

namespace mimc {

Stars::Stars(int nodes, std::span<const int> simplices, int size)
    : start_(nodes + 1), items_(simplices.size()) {
  for (const int node : simplices) ++start_[node];
  std::partial_sum(start_.begin(), start_.end(), start_.begin());
  for (auto simplex = static_cast<int>(simplices.size() / size) - 1; simplex >= 0; --simplex) {
    for (const int node : simplices.subspan(std::ptrdiff_t{simplex} * size, size))
      items_[--start_[node]] = simplex;
  }
}

std::array<int, 2> Stars::beside(const Mesh& mesh, std::span<const int> face) const {
  std::array cells = {-1, -1};
  for (const int c : (*this)[face[0]]) {
    if (std::ranges::all_of(face, [&](int node) { return std::ranges::count(mesh.cell(c), node) > 0; }))
      cells[cells[0] < 0 ? 0 : 1] = c;
  }
  return cells;
}

Partition::Partition(int size) : parent_(size) {
  std::iota(parent_.begin(), parent_.end(), 0);
}

void Partition::join(std::span<const int> members) {
  for (const int member : members.subspan(1)) {
    const int a = root(member);
    const int b = root(members[0]);
    parent_[std::max(a, b)] = std::min(a, b);
  }
}

Partition connected_parts(const Mesh& mesh) {
  Partition parts(mesh.node_count());
  for (int c = 0; c < mesh.cell_count(); ++c) parts.join(mesh.cell(c));
  return parts;
}

std::vector<int> group_labels(const Mesh& mesh, int dimension) {
  std::vector<int> labels(dimension == mesh.dimension ? mesh.cell_count() : mesh.facet_count());
  int used = 1;
  for (const Group& group : mesh.groups) {
    if (group.dimension != dimension) continue;
    std::map<int, int> renamed;
    for (const int item : group.items)
      labels[item] = renamed.try_emplace(labels[item], used + std::ssize(renamed)).first->second;
    used += static_cast<int>(renamed.size());
  }
  return labels;
}

std::vector<Wall> walls_of(const Mesh& mesh) {
  const std::vector<int> label = group_labels(mesh, mesh.dimension);
  const Stars cells(mesh);
  const Stars facets(mesh.node_count(), mesh.facets, mesh.dimension);
  std::vector<Wall> walls;
  // The faces whose lowest node is `node`: their other nodes, then a cell or the complement of a facet.
  std::vector<std::array<int, 3>> sides;
  for (int node = 0; node < mesh.node_count(); ++node) {
    check_interrupt_at(node);
    sides.clear();
    const auto add_sides = [&](std::span<const int> simplex, int owner) {
      for (const int second : simplex) {
        if (second <= node) continue;
        if (mesh.dimension == 2) sides.push_back({second, -1, owner});
        for (const int third : simplex) {
          if (mesh.dimension == 3 && third > second) sides.push_back({second, third, owner});
        }
      }
    };
    for (const int c : cells[node]) add_sides(mesh.cell(c), c);
    for (const int f : facets[node]) add_sides(mesh.facet(f), ~f);
    std::ranges::sort(sides);
    for (auto side = sides.begin(); side != sides.end();) {
      Wall wall{{node, (*side)[0], (*side)[1]}, -1, -1, -1, 0};
      for (; side != sides.end() && (*side)[0] == wall.nodes[1] && (*side)[1] == wall.nodes[2]; ++side) {
        const int owner = (*side)[2];
        (owner < 0 ? wall.facet : wall.cell < 0 ? wall.cell : wall.neighbour) = owner < 0 ? ~owner : owner;
      }
      if (wall.cell >= 0 &&
          (wall.neighbour < 0 || wall.facet >= 0 || label[wall.cell] != label[wall.neighbour]))
        walls.push_back(wall);
    }
  }
  const std::vector<int> facet_label = group_labels(mesh, mesh.dimension - 1);
  std::map<std::array<int, 3>, int> kinds;
  for (Wall& wall : walls) {
    const int own = label[wall.cell];
    const int other = wall.neighbour < 0 ? -1 : label[wall.neighbour];
    const std::array kind = {std::min(own, other), std::max(own, other),
                             wall.facet < 0 ? 0 : facet_label[wall.facet]};
    wall.label = kinds.try_emplace(kind, kinds.size()).first->second;
  }
  return walls;
}

std::vector<Wall> with_free_facets(const Mesh& mesh, std::vector<Wall> walls) {
  std::vector<bool> has_cell(mesh.facet_count());
  for (const Wall& wall : walls) {
    if (wall.facet >= 0) has_cell[wall.facet] = true;
  }
  for (int f = 0; f < mesh.facet_count(); ++f) {
    if (has_cell[f]) continue;
    Wall& wall = walls.emplace_back(Wall{{-1, -1, -1}, -1, -1, f, -1});
    std::ranges::partial_sort_copy(mesh.facet(f), wall.nodes);
  }
  return walls;
}

Point normal_of(std::span<const Point> nodes, std::span<const int> face) {
  const Point edge = nodes[face[1]] - nodes[face[0]];
  return unit(cross(edge, face.size() == 2 ? Point{{0, 0, 1}} : nodes[face[2]] - nodes[face[0]]));
}

}  // namespace mimc
