#include "physics/level_system.hpp"

#include "backend/cpu/solve.hpp"
#include "fem/transfer.hpp"
#include "support/cache.hpp"

namespace mimc {
LaidOutSystem lay_out(std::uint64_t key, const std::function<AssembledSystem()>& assemble) {
  std::optional<LinearSystem> matrix;
  auto layout = std::make_shared<SystemLayout>(cached(cache::kLayout, key, [&] {
    AssembledSystem assembled = assemble();
    matrix = std::move(assembled.matrix);
    return std::move(assembled.layout);
  }));
  return {std::move(layout), std::move(matrix)};
}

LevelSystem::LevelSystem(LaidOutSystem system, LinearSolver::Source source,
                         const std::function<Space()>& space,
                         std::vector<std::pair<const Mesh*, bool>> ancestry)
    : layout_(std::move(system.layout)) {
  source.transfers = [space, layout = layout_, ancestry = std::move(ancestry)] {
    return make_transfers(space(), layout->unknowns, ancestry);
  };
  source.probe = [space, layout = layout_](const Multigrid& multigrid, int most) {
    const Domain& domain = space().domain();
    return cpu::count_iterations(
        multigrid, layout->coefficients(domain.problem.parameters.typical_factors(), multigrid.coefficients),
        most);
  };
  solver_ = std::make_shared<LinearSolver>(std::move(source), std::move(system.matrix));
}

Array LevelSystem::add_solve(Program& program, std::vector<op::Coefficients::Exponential> fields,
                             Array factors) const {
  op::Coefficients coefficients{std::move(fields)};
  if (has_products()) {
    coefficients.products = {layout_, &layout_->products};
    coefficients.factors = factors;
  }
  const Array filled = program.add(std::move(coefficients));
  const Array outputs = program.add(op::Solve{solver_, filled});
  return layout_->readout.empty() ? outputs
                                  : program.add(op::TakeMaxima{{layout_, &layout_->readout}, outputs});
}

}  // namespace mimc
