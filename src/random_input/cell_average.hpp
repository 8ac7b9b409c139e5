#pragma once

#include <cstdint>
#include <span>

#include "random_input/grid.hpp"
#include "support/setup_pool.hpp"
#include "support/sparse_rows.hpp"

namespace mimc {

/// Takes a field's means over the boxes of a regular grid to its means over mesh cells. Going
/// through the grid keeps the field's product structure.
struct CellAverage {
  Grid grid = {1, 1, 1};  ///< x varies fastest
  SparseRows weights;     ///< cells x boxes: the share of the cell that is in the box
  /// With the grid as a matrix whose rows are the last axis: whether any cell meets each patch.
  /// Stored by columns of patches.
  std::vector<std::uint8_t> patch_used;
  std::uint64_t key = 0;  ///< a hash of all that it was made from

  [[nodiscard]] std::int64_t boxes() const { return std::int64_t{grid[0]} * grid[1] * grid[2]; }
  void members(auto&& visit) { visit(grid, weights, patch_used); }
};

CellAverage overlap_with_grid(const Mesh& mesh, std::span<const int> cells, const Box& box, const Grid& grid,
                              SetupPool& pool);

/// The same map, for a grid in which `axis` and x have changed places.
CellAverage with_axis_first(const CellAverage& average, int axis, int dimension);

/// On the grid that `rule` chooses. Cached on disk.
CellAverage make_cell_average(const Mesh& mesh, const std::vector<int>& cells, const Box& box,
                              const GridRule& rule, SetupPool& pool);

}  // namespace mimc
