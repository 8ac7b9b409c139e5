// Whether hierarchy = "auto" takes nested linear elements or adapted ones, and of which degree.

#pragma once

#include "fem/domain.hpp"

namespace mimc {

struct SpaceChoice {
  int degree = 1;  ///< 1 for nested levels
  Mesh
      base{};  ///< for a higher one: the user's mesh, or a finer one if its cells could not follow its curves

  void members(auto&& visit) { visit(degree, base); }
};

/// It depends on the problem alone: on no tolerance, clock or machine.
SpaceChoice choose_spaces(const Domain& first, int threads);

}  // namespace mimc
