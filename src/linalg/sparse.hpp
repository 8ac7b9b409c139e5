// A sparse matrix as the kernels take it, and the invariants that they rely on.

#pragma once

#include <algorithm>

#include "common/views.hpp"
#include "support/sparse_rows.hpp"

namespace mimc {

inline SparseView view_of(const SparseRows& matrix) {
  return {matrix.start.data(), matrix.column.data(), matrix.value.data(), matrix.rows()};
}

inline double row_times(const SparseRows& matrix, int row, const double* vector) {
  double sum = 0;
  for (int k = matrix.start[row]; k < matrix.start[row + 1]; ++k)
    sum += matrix.value[k] * vector[matrix.column[k]];
  return sum;
}

/// Whether it is a well-formed matrix with no more than this many columns.
inline bool fits_columns(const SparseRows& matrix, std::int64_t columns) {
  return matrix.start[0] == 0 && std::ranges::is_sorted(matrix.start) &&
         matrix.start.back() == std::ssize(matrix.column) && matrix.column.size() == matrix.value.size() &&
         std::ranges::all_of(matrix.column, [&](int column) { return column >= 0 && column < columns; });
}

}  // namespace mimc
