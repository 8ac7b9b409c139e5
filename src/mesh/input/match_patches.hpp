// Attaches curved patches to a mesh's boundaries and interfaces.

#pragma once

#include <functional>

#include "mesh/topology.hpp"

namespace mimc {

/// Finds the patch of each wall, or of the edges of a flat one, by where their corners are. So the patches
/// may come from another file of the same mesh. `placed` takes their points to the mesh's coordinates.
Curvature match_patches(const Mesh& mesh, const std::vector<Wall>& walls, const std::vector<Patch>& patches,
                        const std::function<Point(const Point&)>& placed);

}  // namespace mimc
