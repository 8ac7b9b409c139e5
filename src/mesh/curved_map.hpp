// The true shape of a part, as a map from the straight simplices of one mesh.

#pragma once

#include <map>

#include "mesh/topology.hpp"

namespace mimc {

/// A point of the base mesh, by its barycentric coordinates in the least simplex that holds it.
struct BasePoint {
  std::array<int, 4> nodes = {-1, -1, -1, -1};  ///< increasing; -1 for none
  Barycentric weights{};

  /// Adds `share` times a point of the same cell.
  void add(const BasePoint& other, double share);
};

/// Edges and faces on curved walls go onto them, and the rest follows by blending:
///
///     x = sum_i l_i x_i + sum over edges (l_i + l_j)^2 d(l_j / (l_i + l_j)) + sum over faces s^3 r(l / s),
///
/// where d takes an edge to its curve, r takes a face the rest of the way, and s is the sum of its l. Meshes
/// that are cut from the base and then mapped all have one shape, and none has to move a node to stay valid.
class CurvedMap {
 public:
  /// `base` must outlive it. Inner edges bend too, where a wall would pass through them.
  explicit CurvedMap(const Mesh& base);

  [[nodiscard]] bool is_straight() const { return curves_.empty(); }
  /// x less its first sum.
  [[nodiscard]] Point offset(const BasePoint& point) const;
  [[nodiscard]] Point place(const BasePoint& point) const;

 private:
  struct Curve {
    int piece = -1;  ///< that the edge is on
    Point bow{};     ///< with none, d is the parabola with this middle
  };

  [[nodiscard]] Point onto_piece(int piece, const BasePoint& point) const;
  [[nodiscard]] Point by_edges(const BasePoint& point) const;
  void bow_inner_edges();
  const Mesh& base_;
  Edges edges_;
  std::vector<Curve> curves_;                  ///< per edge of `edges_`
  std::vector<std::array<Point, 3>> corners_;  ///< per piece: where its patch has them
  std::map<std::array<int, 3>, int> faces_;    ///< the piece of each curved one, by its nodes in order
};

/// A mesh whose nodes a CurvedMap has placed.
struct MappedMesh {
  /// The base itself.
  static MappedMesh of_base(const Mesh& base);

  Mesh mesh;
  std::vector<BasePoint> origins;  ///< per node

  void members(auto&& visit) { visit(mesh, origins); }
};

}  // namespace mimc
