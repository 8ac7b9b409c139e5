// The reader of Gmsh's meshes.

#pragma once

#include <string>
#include <string_view>

#include "mesh/input/raw_mesh.hpp"

namespace mimc {

/// Reads MSH 2.2 or 4.1, ASCII or binary. Throws InputError, starting with `name`, on any fault.
/// Memory grows with the bytes actually read, never with a count that the file declares.
RawMesh read_msh(std::string_view bytes, const std::string& name, bool with_data = false);

}  // namespace mimc
