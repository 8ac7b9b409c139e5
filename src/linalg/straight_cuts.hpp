// Geometric nested dissection.

#pragma once

#include <optional>

#include "linalg/ordering.hpp"

namespace mimc {

/// A nested-dissection order of a plane mesh's unknowns, by straight cuts. On an even mesh it is nearly as
/// good as METIS's, and takes a fraction of the time. Nothing if some cut is too long, as through a graded
/// mesh.
std::optional<std::vector<int>> order_by_straight_cuts(const Graph& graph, std::span<const Point> places);

}  // namespace mimc
