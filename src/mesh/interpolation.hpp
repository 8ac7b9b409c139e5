// Interpolation between the nodes of two meshes.

#pragma once

#include "mesh/mesh.hpp"
#include "support/sparse_rows.hpp"

namespace mimc {

/// Linear interpolation from a coarse mesh to a finer one that has its nodes.
struct Interpolation {
  SparseRows weights;     ///< fine nodes x coarse nodes; each row sums to 1
  std::vector<int> same;  ///< per coarse node: the fine node in its place, or -1
};

/// For a mesh that came from `coarse` by cutting edges. A new node takes half of each end, even if it was
/// then moved onto a curve.
Interpolation interpolate_along_edges(const Mesh& coarse, const Mesh& fine);

/// For a mesh that `coarse` was made from. A node outside `coarse` takes the value at a point near it.
Interpolation interpolate_in_cells(const Mesh& coarse, const Mesh& fine);

}  // namespace mimc
