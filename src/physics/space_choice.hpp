// Whether hierarchy = "auto" takes nested linear elements, adapted ones or slices, and of which degree.

#pragma once

#include "physics/layering.hpp"

namespace mimc {

struct SpaceChoice {
  int degree = 1;
  Layering layers{};  ///< across which the cells are sliced
  /// The user's mesh, or a finer one if its cells could not follow its curves. Nested levels have none.
  Mesh base{};

  [[nodiscard]] bool is_nested() const { return degree == 1 && !layers; }
  void members(auto&& visit) { visit(degree, layers, base); }
};

/// It depends on the problem alone: on no tolerance, clock or machine.
SpaceChoice choose_spaces(const Domain& first, int threads);

}  // namespace mimc
