// Cuts a mesh open along its contacts.

#pragma once

#include "mesh/interpolation.hpp"

namespace mimc {

/// A mesh that is cut open along some inner facets, so that a value can jump across them. Cells and facets
/// keep their numbers, and each side of the cut has its own nodes.
struct CutMesh {
  /// Along the facets of these groups of `whole`.
  CutMesh(const Mesh& whole, std::span<const int> groups);

  /// The nodes that face those of a facet; -1 if it is not cut, or has a cell on one side only.
  [[nodiscard]] std::span<const int> across(std::size_t f) const {
    return std::span(far_nodes).subspan(f * mesh.dimension, mesh.dimension);
  }

  Mesh mesh;
  std::vector<int> origin;     ///< per node: its number before the cut
  std::vector<int> far_nodes;  ///< facets x dimension
};

/// An interpolation between two meshes, for the same two cut open: each node takes from its own side.
Interpolation keep_to_sides(const Interpolation& whole, const CutMesh& coarse, const CutMesh& fine);

}  // namespace mimc
