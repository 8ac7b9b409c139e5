// What a problem takes from a mesh file besides its cells and facets. Both throw InputError.

#pragma once

#include "mesh/input/selection.hpp"

namespace mimc {

/// `placed` takes the file's coordinates to the mesh's.
Site site_of(const RawMesh& raw, const Selection::Name& group, const std::string& file,
             const std::function<Point(const Point&)>& placed);

/// `sources` pairs each cell of the mesh with the simplices of the file that it is.
CellData cell_data_of(const RawMesh& raw, const Selection::Name& array, const std::string& file,
                      const Mesh& mesh, std::span<const std::array<int, 2>> sources);

}  // namespace mimc
