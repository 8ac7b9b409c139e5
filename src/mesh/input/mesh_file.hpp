// The meshes that a problem names, with its regions and boundaries selected. Both are cached on all that
// they depend on, and throw InputError.

#pragma once

#include <filesystem>

#include "mesh/input/builder.hpp"
#include "mesh/input/gmsh.hpp"
#include "problem/spec.hpp"

namespace mimc {

/// One of `mesh.files`, in the format that its ending names.
Mesh load_mesh(const ProblemSpec& problem, const std::filesystem::path& file);

/// The mesh of `mesh.geometry`. See GmshJob for the rest.
Mesh generate_mesh(const ProblemSpec& problem, double size_factor, int per_circle = 0);

}  // namespace mimc
