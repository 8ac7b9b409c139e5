// Coarser meshes from a given one, by collapsing edges.

#pragma once

#include <optional>

#include "mesh/mesh.hpp"

namespace mimc {

/// A mesh of about twice the cell size, on some of the same nodes, with the same groups. Corners stay, and
/// curves get fewer facets, so its solution is close to the finer one's. It need not be closer than that:
/// the telescoping sum cancels it. Where no node can go, as in a thin curved wall, the cells stay.
Mesh coarsen(const Mesh& fine);

/// The same, through the cache. Nothing if it would be hardly smaller.
std::optional<Mesh> coarsened(const Mesh& fine);

}  // namespace mimc
