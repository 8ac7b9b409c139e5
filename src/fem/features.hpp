// Finds what a mesh is too coarse to see in a problem's formulas.

#pragma once

#include "fem/domain.hpp"

namespace mimc {

/// What a mesh makes of a problem's formulas and values. Each is a message with its place and remedy, or
/// empty.
struct FormulaCheck {
  /// A feature that the mesh cannot see. Refining then changes little, however wrong the answer is.
  std::string unseen;
  std::vector<int> hiding{};  ///< the simplices that hold such features
  /// A conductivity that jumps inside cells, which only slows convergence.
  std::string jump;

  /// A heat flow that has no finite limit.
  std::string unbounded;
  bool has_step = false;  ///< between two fixed temperatures

  void members(auto&& visit) { visit(unseen, hiding, jump, unbounded, has_step); }
};

FormulaCheck check_formulas(const Domain& domain);

}  // namespace mimc
