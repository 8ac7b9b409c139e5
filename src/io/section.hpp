// Plane cuts of meshes.

#pragma once

#include "mesh/mesh.hpp"

namespace mimc {

/// A mesh as triangles in a plane, for drawing: a 2D mesh itself, or a cut through the middle of a 3D one.
struct Section {
  /// A point on the edge between two nodes.
  struct Vertex {
    int from, to;
    double along;
  };

  explicit Section(const Mesh& mesh);

  /// Values at the mesh's nodes, interpolated to the vertices.
  [[nodiscard]] std::vector<double> at_vertices(const std::vector<double>& at_nodes) const;

  [[nodiscard]] Point middle(std::size_t triangle, const Mesh& mesh) const;

  std::array<int, 2> axes = {0, 1};
  std::string caption;  ///< which cut it is; empty in 2D
  std::vector<Vertex> vertices;
  std::vector<int> triangles;  ///< triangles x 3, into vertices
  std::vector<int> cells;      ///< per triangle
};

}  // namespace mimc
