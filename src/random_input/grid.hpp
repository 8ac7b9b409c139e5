// Chooses the regular grid on which a field is composed.

#pragma once

#include "linalg/composition.hpp"
#include "mesh/mesh.hpp"

namespace mimc {

/// Per axis: the geometric mean of the cells' widths.
Point typical_widths(const Mesh& mesh, std::span<const int> cells);

/// How fine the grid behind a field's cell means is.
struct GridRule {
  Point correlation_length{};  ///< per axis
  double refinement = 1;       ///< how many times narrower the cells are than on level 0
  /// Level 0's grid, if this mesh is refined from that. Rounding each level's counts afresh would leave an
  /// axis of few boxes unrefined for some levels, and its error unseen.
  Grid first{};
  int is_of_format1 = 0;

  /// About half a cell wide along each axis, so the grid follows thin cells, and halves when the mesh does.
  [[nodiscard]] Grid grid(const Mesh& mesh, std::span<const int> cells, const Box& box) const;
};

}  // namespace mimc
