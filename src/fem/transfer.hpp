// The ever coarser spaces below a level's own, as the transfers between their unknowns that multigrid needs.

#pragma once

#include "fem/space.hpp"
#include "linalg/multigrid/multigrid.hpp"

namespace mimc {

/// `ancestry` is MeshHierarchy::ancestry of the space's level. Where that ends too soon, meshes are
/// coarsened.
std::vector<Transfer> make_transfers(const Space& space, const Unknowns& unknowns,
                                     std::span<const std::pair<const Mesh*, bool>> ancestry);

}  // namespace mimc
