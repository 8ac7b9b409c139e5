// Keeps refined meshes on the true geometry.

#pragma once

#include "mesh/mesh.hpp"

namespace mimc {

/// Moves the nodes of a newly refined mesh from their chords onto its curved boundaries and interfaces.
///
/// Beside a thin curved part that would crush or invert cells, so the nodes around those follow. Nodes
/// below `first_new` follow only if the others cannot mend it. A node that still cannot go all the way
/// goes as far as it can, and the rest on a later level.
void snap_to_curvature(Mesh& mesh, int first_new);

}  // namespace mimc
