// Refines a mesh where an error lies.

#pragma once

#include "mesh/curved_map.hpp"

namespace mimc {

/// Whether rounding would spoil its halves.
bool is_too_small_to_cut(const Mesh& mesh, int simplex);

/// Bisects the simplices with the largest `errors` again and again, until the sum that is to be expected has
/// fallen to `aim` times what it was, or there are `most_growth` times as many simplices. With no error
/// anywhere, it bisects the largest. Rounding in the errors hardly ever changes the result.
MappedMesh adapt(MappedMesh mesh, const CurvedMap& map, std::span<const float> errors, double aim,
                 double most_growth);

}  // namespace mimc
