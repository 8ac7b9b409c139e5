#include "mesh/slice.hpp"

#include <boost/container/static_vector.hpp>

#include "support/interrupt.hpp"

namespace mimc {
namespace {

/// A slab of a simplex is a convex polytope. Bits 0 to 3 stand for the simplex's sides, and two more for the
/// cuts.
struct SlabVertex {
  int node;
  unsigned walls;  ///< that it lies on

  auto operator<=>(const SlabVertex&) const = default;
};
constexpr int kWalls = 6;
constexpr unsigned kLowerCut = 1U << 4;
constexpr unsigned kUpperCut = 1U << 5;

using Polytope = boost::container::static_vector<SlabVertex, 10>;  ///< in the order of its nodes

/// The pulling triangulation: cones from the first vertex over the facets that lack it, each triangulated
/// likewise. Two polytopes therefore cut a common face alike. `apexes` are those of the cones so far.
void pull(const Polytope& polytope, std::vector<int>& apexes, std::vector<int>& out) {
  apexes.push_back(polytope[0].node);
  if (polytope.size() == 1) out.insert(out.end(), apexes.begin(), apexes.end());
  std::array<Polytope, kWalls> faces;
  for (int wall = 0; wall < kWalls; ++wall) {
    std::ranges::copy_if(polytope, std::back_inserter(faces[wall]),
                         [&](const SlabVertex& vertex) { return (vertex.walls >> wall & 1U) != 0; });
    if (faces[wall].size() == polytope.size()) faces[wall].clear();
  }
  for (const Polytope& face : faces) {
    if (face.empty() || face[0] == polytope[0]) continue;
    const auto covers = [&](const Polytope& other) {
      return (other.size() > face.size() || &other < &face) && std::ranges::includes(other, face);
    };
    if (std::ranges::none_of(faces, covers)) pull(face, apexes, out);
  }
  apexes.pop_back();
}

class Slicer {
 public:
  Slicer(const MappedMesh& coarse, const CurvedMap& map, std::span<const int> heights)
      : coarse_(coarse), map_(map), heights_(heights), edges_(coarse.mesh.node_count()) {
    fine_.mesh.dimension = coarse.mesh.dimension;
    fine_.mesh.nodes = coarse.mesh.nodes;
    fine_.origins = coarse.origins;
  }

  LocalRefinement run() && {
    const Mesh& mesh = coarse_.mesh;
    std::vector<int> first_child = {0};
    for (int s = 0; s < mesh.simplex_count(); ++s) {
      check_interrupt_at(s);
      split(mesh.simplex(s), s < mesh.cell_count() ? fine_.mesh.cells : fine_.mesh.facets);
      first_child.push_back(fine_.mesh.simplex_count());
    }
    inherit_labels(mesh, first_child, fine_.mesh);
    fine_.mesh.update_hash();
    return {std::move(fine_), std::move(first_child)};
  }

 private:
  /// An edge's nodes are numbered together, so that all its slabs are cut alike.
  int node_between(int below, int above, int height) {
    const int edge = edges_.add(below, above);
    const int steps = heights_[above] - heights_[below];
    if (edge == std::ssize(first_node_)) {
      first_node_.push_back(fine_.mesh.node_count());
      for (int step = 1; step < steps; ++step) {
        BasePoint& origin = fine_.origins.emplace_back();
        origin.add(coarse_.origins[below], 1.0 * (steps - step) / steps);
        origin.add(coarse_.origins[above], 1.0 * step / steps);
        fine_.mesh.nodes.push_back(map_.place(origin));
      }
    }
    return first_node_[edge] + height - heights_[below] - 1;
  }

  void add_section(std::span<const int> corners, int height, unsigned cut, Polytope& slab) {
    const unsigned sides = (1U << corners.size()) - 1;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const unsigned walls = cut | (sides & ~(1U << i));
      if (heights_[corners[i]] == height) slab.push_back({corners[i], walls});
      for (std::size_t j = 0; j < corners.size() && heights_[corners[i]] < height; ++j) {
        if (height < heights_[corners[j]])
          slab.push_back({node_between(corners[i], corners[j], height), walls & ~(1U << j)});
      }
    }
  }

  void split(std::span<const int> corners, std::vector<int>& out) {
    const auto [lowest, highest] = std::ranges::minmax(corners, {}, [&](int node) { return heights_[node]; });
    if (heights_[highest] - heights_[lowest] < 2) {
      out.insert(out.end(), corners.begin(), corners.end());
      return;
    }
    std::vector<int> apexes;
    for (int height = heights_[lowest]; height < heights_[highest]; ++height) {
      Polytope slab;
      add_section(corners, height, kLowerCut, slab);
      add_section(corners, height + 1, kUpperCut, slab);
      std::ranges::sort(slab);
      pull(slab, apexes, out);
    }
  }

  const MappedMesh& coarse_;
  const CurvedMap& map_;
  std::span<const int> heights_;
  Edges edges_;
  std::vector<int> first_node_;  ///< per edge that is cut
  MappedMesh fine_;
};

}  // namespace

LocalRefinement slice(const MappedMesh& coarse, const CurvedMap& map, std::span<const int> heights) {
  return Slicer(coarse, map, heights).run();
}

}  // namespace mimc
