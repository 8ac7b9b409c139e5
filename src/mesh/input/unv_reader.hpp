// The reader of I-DEAS universal files.

#pragma once

#include "mesh/input/raw_mesh.hpp"

namespace mimc {

/// Reads an I-DEAS universal file, as Salome and Gmsh save it. Throws InputError, starting with `name`.
RawMesh read_unv(std::string_view bytes, const std::string& name);

}  // namespace mimc
