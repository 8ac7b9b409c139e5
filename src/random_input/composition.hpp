#pragma once

#include <memory>

#include "random_input/arms.hpp"

namespace mimc {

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
  void members(auto&& visit) { visit(points, functions, inner, factor, group_start, function); }
};

/// The linear map from a run of a field's normals to its means over mesh cells, as plain data, in one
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

  void members(auto&& visit) { visit(terms, cells, first_axis, table, gather, contractions); }
};

/// The factored form of `deviation` times terms [first, last) of `expansion`, or one arm of them.
Composition factored_composition(Expansion& expansion, int first, int last, double deviation, int dimension,
                                 std::shared_ptr<const CellAverage> average, const Arm& arm = {});

/// Whether a table is cheaper to apply, and either small or no larger than the cell average that it replaces.
bool prefers_table(std::span<const Composition> arms);

/// The table of the same map, which must have x first.
std::vector<double> tabulate(const Composition& factored, SetupPool& pool);

}  // namespace mimc
