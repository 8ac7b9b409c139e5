// Finer meshes. All refinements keep the numbers of the old nodes, the groups, the cell data and the order of
// the cells, and put new nodes on the true curved boundaries and interfaces.

#pragma once

#include "mesh/curved_map.hpp"

namespace mimc {

/// Gives `fine` the frame, sites, groups and cell data of `coarse`. `first_child` is as in LocalRefinement.
void inherit_labels(const Mesh& coarse, std::span<const int> first_child, Mesh& fine);

/// Halves every edge: four triangles or eight tetrahedra for each one, of bounded shapes.
Mesh halve_edges(const Mesh& coarse);
MappedMesh halve_edges(const MappedMesh& coarse, const CurvedMap& map);

/// A step on the way there, with about twice the nodes: halves a few edges, long ones first, that cut as many
/// cells as can be, and on the first step all of them. Only edges between the first `old_nodes` nodes are
/// cut, so halving the mesh that had those makes every node of this one too.
Mesh bisect_cells(const Mesh& coarse, int old_nodes);

struct LocalRefinement {
  MappedMesh fine;
  std::vector<int> first_child;  ///< per coarse simplex, and then the end
};

/// Halves the longest edge of each of `simplices`, and of every simplex that this cuts, so that shapes stay
/// bounded. A flat cell is cut across its width, and so gets no flatter.
LocalRefinement bisect_longest_edges(const MappedMesh& coarse, const CurvedMap& map,
                                     std::span<const int> simplices);

}  // namespace mimc
