// Splits the hyperbolic cross of a rough field's modes into arms that are cheap to compose.

#pragma once

#include <algorithm>

#include "random_input/cell_average.hpp"
#include "random_input/expansion.hpp"

namespace mimc {

/// Some of a range's modes, and the axis that their composition sums out first.
///
/// The last axis costs one pass over the grid for each of its functions. The modes of a rough product
/// covariance form a hyperbolic cross, with very many functions along each axis, but each arm of the cross
/// has few across it. So each arm is composed by itself, its long axis first.
struct Arm {
  int axis = 0;
  bool is_whole = true;  ///< it has all the modes, not only those that are highest along `axis`

  [[nodiscard]] bool holds(const Mode& mode) const {
    return is_whole || std::ranges::max_element(mode) - mode.begin() == axis;
  }
  /// The axis that is summed out in this place: `axis` and x change places.
  [[nodiscard]] int axis_at(int place) const { return place == 0 ? axis : place == axis ? 0 : place; }
};

/// The cheapest way to cover the modes of `terms`.
std::vector<Arm> choose_arms(std::span<const Expansion::Term> terms, int dimension,
                             const CellAverage& average);

}  // namespace mimc
