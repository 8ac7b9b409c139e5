// A linear map with tensor-product structure, as plain arrays: from the normals of a Karhunen-Loeve expansion
// to a field's means over cells.

#pragma once

#include <array>
#include <cstdint>
#include <memory>

#include "linalg/sparse.hpp"

namespace mimc {

/// Boxes per axis. Each count is a multiple of kGridMultiple, so that tiled kernels have no remainders.
using Grid = std::array<int, 3>;
inline constexpr int kGridMultiple = 8;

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

/// Sums out one axis' functions:  out[g][p][i] = sum over m in group g of factor[function[m]][p] in[m][i].
/// p runs over the axis' boxes, and i over the boxes of the axes before it.
struct Contraction {
  int points = 0;
  int functions = 0;
  int inner = 1;
  std::vector<double> factor;  ///< functions x points
  std::vector<int> group_start = {0};
  std::vector<int> function;  ///< per member; 0, 1, 2, ... on the last axis

  [[nodiscard]] int groups() const { return static_cast<int>(group_start.size()) - 1; }
  [[nodiscard]] std::int64_t outputs() const { return std::int64_t{groups()} * points * inner; }
  [[nodiscard]] ContractionView view() const {
    return {factor.data(), group_start.data(), function.data(), points, functions, inner, groups()};
  }

  void members(auto&& visit) { visit(points, functions, inner, factor, group_start, function); }
};

/// The linear map from a range of a field's normals to its means over mesh cells, as plain data, in one
/// of two forms that agree to rounding:
///   tabulated:  z = table xi
///   factored:   z = average . contraction_d ... contraction_1 . gather xi, with no cells x terms table.
struct Composition {
  static constexpr int kRowMultiple = 8;

  int terms = 0;
  int cells = 0;
  int first_axis = 0;         ///< `average` has it in the place of x
  std::vector<double> table;  ///< terms x padded_cells()
  SparseRows gather;          ///< modes x terms
  std::vector<Contraction> contractions;
  std::shared_ptr<const CellAverage> average;

  [[nodiscard]] bool is_tabulated() const { return contractions.empty(); }
  [[nodiscard]] int padded_cells() const { return (cells + kRowMultiple - 1) / kRowMultiple * kRowMultiple; }
  /// The longest intermediate of the factored form, in values per sample.
  [[nodiscard]] std::int64_t scratch() const;
  /// Multiply-adds per sample, with those of a sparse product weighted by their higher cost.
  [[nodiscard]] double work() const;
  [[nodiscard]] double bytes() const;
  /// Whether each stage takes as many rows as the one before gives.
  [[nodiscard]] bool stages_fit() const;

  void members(auto&& visit) { visit(terms, cells, first_axis, table, gather, contractions); }
};

}  // namespace mimc
