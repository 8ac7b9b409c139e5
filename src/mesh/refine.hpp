// Both refinements keep the numbers of the old nodes, the groups, the cell data and the order of the cells,
// and put new nodes on the true curved boundaries and interfaces.

#pragma once

#include "mesh/mesh.hpp"

namespace mimc {

/// Halves every edge: four triangles or eight tetrahedra for each one, of bounded shapes.
Mesh halve_edges(const Mesh& coarse);

/// A step on the way there, with about twice the nodes: halves a few edges, long ones first, that cut as many
/// cells as can be, and on the first step all of them. Only edges between the first `old_nodes` nodes are
/// cut, so halving the mesh that had those makes every node of this one too.
Mesh bisect_cells(const Mesh& coarse, int old_nodes);

}  // namespace mimc
