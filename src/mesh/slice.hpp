// Refines a mesh in one direction alone.

#pragma once

#include "mesh/refine.hpp"

namespace mimc {

/// Cuts every simplex where the linear function with these `heights` at the nodes is a whole number. New
/// nodes lie on the old edges, so twice the heights give only twice the nodes, in any dimension.
LocalRefinement slice(const MappedMesh& coarse, const CurvedMap& map, std::span<const int> heights);

}  // namespace mimc
