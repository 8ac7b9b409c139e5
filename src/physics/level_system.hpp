// A problem's linear system on one mesh, as the operations that solve it.

#pragma once

#include "backend/program.hpp"
#include "fem/system.hpp"

namespace mimc {

/// A system's layout, and its matrix too if that had to be assembled to find the layout.
struct LaidOutSystem {
  std::shared_ptr<const SystemLayout> layout;
  std::optional<LinearSystem> matrix;
};

/// From the cache, under `key`, or else by `assemble`.
LaidOutSystem lay_out(std::uint64_t key, const std::function<AssembledSystem()>& assemble);

class LevelSystem {
 public:
  /// It supplies the functions that `source` has for multigrid. `ancestry` is that of the space's mesh.
  LevelSystem(LaidOutSystem system, LinearSolver::Source source, const std::function<Space()>& space,
              std::vector<std::pair<const Mesh*, bool>> ancestry);

  [[nodiscard]] const std::shared_ptr<LinearSolver>& solver() const { return solver_; }
  /// Whether its coefficients need the parameters' factors.
  [[nodiscard]] bool has_products() const { return !layout_->products.empty(); }

  /// Adds the steps from each field's logarithm to the components of the quantities, and returns those.
  Array add_solve(Program& program, std::vector<op::Coefficients::Exponential> fields, Array factors) const;

 private:
  std::shared_ptr<const SystemLayout> layout_;
  std::shared_ptr<LinearSolver> solver_;
};

}  // namespace mimc
