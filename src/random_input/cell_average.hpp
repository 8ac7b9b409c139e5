// Works out how a mesh's cells overlap the boxes of a grid.

#pragma once

#include <cstdint>
#include <span>

#include "random_input/grid.hpp"
#include "support/setup_pool.hpp"
#include "support/sparse_rows.hpp"

namespace mimc {

CellAverage overlap_with_grid(const Mesh& mesh, std::span<const int> cells, const Box& box, const Grid& grid,
                              SetupPool& pool);

/// The same map, for a grid in which `axis` and x have changed places.
CellAverage with_axis_first(const CellAverage& average, int axis, int dimension);

/// On the grid that `rule` chooses. Cached on disk.
CellAverage make_cell_average(const Mesh& mesh, const std::vector<int>& cells, const Box& box,
                              const GridRule& rule, SetupPool& pool);

}  // namespace mimc
