// Kriging of a Karhunen-Loeve expansion's coefficients, as plain arrays.

#pragma once

#include <vector>

#include "common/views.hpp"

namespace mimc {

/// The map from a conditioned field's independent normals eta to its coefficients, as plain data:
///   xi = means d + T eta,
/// where d is 1, and then the logarithms of any random factors of the conductivity. T is lower triangular, so
/// a level's coefficients depend on that level's normals alone. Below the diagonal it has the rank of the
/// observations, so past the head a block of rows needs only  s = gains eta  of the earlier normals.
struct Kriging {
  static constexpr int kBlock = KrigingView::kBlock;

  int data = 1;
  int state = 0;  ///< the observations, padded to a multiple of 8
  int head = 0;   ///< blocks
  std::vector<double> tables;
  std::vector<double> gains;  ///< state x terms, by columns

  static int blocks_for(int terms) { return (terms + kBlock - 1) / kBlock; }
  [[nodiscard]] int blocks() const { return static_cast<int>(gains.size() / state / kBlock); }
  [[nodiscard]] KrigingView view() const { return {tables.data(), gains.data(), data, state, head}; }
  /// Multiply-adds per sample.
  [[nodiscard]] double work(int terms) const {
    const int used = blocks_for(terms);
    return static_cast<double>(view().table_start(used)) + (used > head ? 1.0 * used * kBlock * state : 0);
  }
};

}  // namespace mimc
