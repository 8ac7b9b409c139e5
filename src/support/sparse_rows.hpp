// The sparse matrix that every layer uses.

#pragma once

#include <vector>

namespace mimc {

/// A sparse matrix in compressed rows, built row by row.
struct SparseRows {
  std::vector<int> start = {0};
  std::vector<int> column;
  std::vector<double> value;

  [[nodiscard]] int rows() const { return static_cast<int>(start.size()) - 1; }
  void add(int at, double entry) {
    column.push_back(at);
    value.push_back(entry);
  }
  void end_row() { start.push_back(static_cast<int>(column.size())); }
  void append(const SparseRows& below) {
    for (int row = 0; row < below.rows(); ++row)
      start.push_back(static_cast<int>(column.size()) + below.start[row + 1]);
    column.insert(column.end(), below.column.begin(), below.column.end());
    value.insert(value.end(), below.value.begin(), below.value.end());
  }
  void members(auto&& visit) { visit(start, column, value); }
};

}  // namespace mimc
