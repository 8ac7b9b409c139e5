// Finds and runs Gmsh.

#pragma once

#include <stdexcept>

#include "mesh/input/geo_script.hpp"
#include "mesh/input/raw_mesh.hpp"

namespace mimc {

struct GmshJob {
  double size_factor = 0;   ///< multiplies all element sizes and counts; zero leaves the script as it is
  bool with_curves = true;  ///< also asks for patches of the true curves and surfaces
  int per_circle =
      0;  ///< the least elements around a full turn of any curve; zero leaves the script as it is
};

/// None is installed, or it lacks a library.
struct NoGmsh : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Runs Gmsh once, as a child process that sees nothing but the script. Messages start with `name`.
RawMesh run_gmsh(const GeoScript& script, const GmshJob& job, const std::string& name);

}  // namespace mimc
