#pragma once

#include "mesh/mesh.hpp"

namespace mimc {

/// Halves every edge: four triangles or eight tetrahedra for each one. Groups carry over.
Mesh refine_uniformly(const Mesh& coarse);

}  // namespace mimc
