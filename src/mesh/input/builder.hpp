// From what a reader found to a valid Mesh.

#pragma once

#include "mesh/input/selection.hpp"

namespace mimc {

/// Keeps the cells of the highest dimension and the facets in groups, merges repeats, and drops
/// unused nodes. Throws InputError, starting with `name`, if the result is not a usable mesh.
Mesh build_mesh(const RawMesh& raw, const std::string& name, const Selection& selection = {});

}  // namespace mimc
