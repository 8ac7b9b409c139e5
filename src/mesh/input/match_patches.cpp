#include "mesh/input/match_patches.hpp"

#include <map>
#include <set>

namespace mimc {

Curvature match_patches(const Mesh& mesh, const std::vector<Wall>& walls, const std::vector<Patch>& patches,
                        const std::function<Point(const Point&)>& placed) {
  using Corners = std::set<std::array<double, 3>>;
  std::map<Corners, const Patch*> by_corners;
  for (const Patch& patch : patches) {
    Corners corners;
    for (int c = 0; c < patch.corners; ++c) corners.insert(placed(patch.corner(c)));
    if (std::ssize(corners) == patch.corners && patch.is_plausible()) by_corners.try_emplace(corners, &patch);
  }
  Curvature curvature;
  const auto attach = [&](std::span<const int> nodes) {
    Corners corners;
    for (const int node : nodes) corners.insert(mesh.nodes[node]);
    const auto found = by_corners.find(corners);
    if (found == by_corners.end()) return false;
    Curvature::Piece piece{static_cast<int>(curvature.patches.size()), {-1, -1, -1}, Frame().axes};
    Patch& patch = curvature.patches.emplace_back(*found->second);
    for (Point& point : patch.points) point = placed(point);
    for (int c = 0; c < patch.corners; ++c)
      piece.nodes[c] = *std::ranges::find(nodes, patch.corner(c), [&](int node) { return mesh.nodes[node]; });
    curvature.pieces.push_back(piece);
    return true;
  };
  Edges tried(mesh.node_count());
  for (const Wall& wall : std::span(walls).first(patches.empty() ? 0 : walls.size())) {
    if (attach(std::span(wall.nodes).first(mesh.dimension)) || mesh.dimension == 2) continue;
    for (int i = 0; i < 3; ++i) {
      const std::array ends = {wall.nodes[i], wall.nodes[(i + 1) % 3]};
      if (const int before = tried.count(); tried.add(ends[0], ends[1]) == before) attach(ends);
    }
  }
  return curvature;
}

}  // namespace mimc
