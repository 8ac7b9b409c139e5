// The CPU's sparse direct solve, worked out once for all samples.

#pragma once

#include <vector>

#include "common/plan_types.hpp"
#include "linalg/symbolic.hpp"

namespace mimc {

enum class Storage {
  stack,  ///< a panel's space is reused once it is eliminated; enough for functionals
  factor  ///< every panel is kept, for back substitution or to eliminate panels concurrently
};

/// Assembly and right-looking L D L' elimination of a LinearSystem, with every address worked out. For
/// each panel in turn: clear, assemble, factor, and subtract its update from the later panels.
struct Plan {
  int unknowns = 0;
  int functionals = 0;
  int coefficients = 1;
  int workspace = 0;         ///< entries
  double multiply_adds = 0;  ///< of the elimination
  double updated_entries = 0;
  double factor_entries = 0;
  std::vector<Panel> panels;
  std::vector<int> rows;
  std::vector<int> addresses;
  std::vector<Target> targets;
  std::vector<Contribution> assembly;
  SparseRows extraction;  ///< LinearSystem::fields, with columns in elimination order

  [[nodiscard]] int size() const { return unknowns + 1 + functionals; }
  [[nodiscard]] int outputs() const { return functionals + extraction.rows(); }
  [[nodiscard]] PlanView view() const {
    return {panels.data(),  rows.data(),     addresses.data(),
            targets.data(), assembly.data(), static_cast<int>(panels.size())};
  }
  /// How far down `panel` holds `row`.
  [[nodiscard]] int position_in(const Panel& panel, int row) const {
    if (row < panel.first + panel.width) return row - panel.first;
    const auto below = std::span(rows).subspan(panel.rows, panel.height);
    return panel.width + static_cast<int>(std::ranges::lower_bound(below, row) - below.begin());
  }
  /// Where functional q is left.
  [[nodiscard]] int result_address(int q) const {
    return panels.back().address + (q + 1) * panels.back().width;
  }
  /// The cost of one solve, in units of a multiply-add at full speed.
  [[nodiscard]] double work() const;

  void members(auto&& visit) {
    visit(unknowns, functionals, coefficients, workspace, multiply_adds, updated_entries, factor_entries,
          panels, rows, addresses, targets, assembly, extraction);
  }
};

/// If the system has `places`, it tries the quicker order by straight cuts.
Plan make_plan(const LinearSystem& system, Storage storage);

}  // namespace mimc
