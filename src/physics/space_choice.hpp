// Whether hierarchy = "auto" takes nested linear elements, adapted ones or slices, and of which degree.

#pragma once

#include "physics/error_estimate.hpp"

namespace mimc {

struct SpaceChoice {
  int degree = 1;
  Layering layers{};  ///< across which the cells are sliced
  /// The user's mesh, or a finer one if its cells could not follow its curves. Nested levels have none.
  Mesh base{};
  MappedMesh first{};  ///< that, refined until it sees every feature of the formulas

  [[nodiscard]] bool is_nested() const { return degree == 1 && !layers; }
  void members(auto&& visit) { visit(degree, layers, base, first); }
};

/// It depends on the problem alone: on no tolerance, clock or machine.
SpaceChoice choose_spaces(const Domain& first, int threads);

/// Compares linear with quadratic elements. It is empty if that would be dear, or would tell nothing.
ErrorEstimate by_quadratic_elements(const Domain& domain);

}  // namespace mimc
