// The reader of Abaqus and CalculiX meshes.

#pragma once

#include <filesystem>

#include "mesh/input/raw_mesh.hpp"

namespace mimc {

/// Reads an Abaqus or CalculiX input file, with its includes, parts and instances. Element sets become
/// groups; so do surfaces, and node sets as the outer faces whose corners they hold. Throws InputError.
RawMesh read_abaqus(const std::filesystem::path& file);

}  // namespace mimc
