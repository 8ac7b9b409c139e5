#include "fem/dual_solution.hpp"

namespace mimc {

DualSolver::DualSolver(const Space& space, int threads)
    : space_(space),
      system_(assemble(space, {.domain_of = {}, .point_slack = kInfinity, .reads_out = false})),
      solver_(system_.matrix, threads) {}

void DualSolver::for_each_unknown(int dof, const auto& visit) const {
  const Unknowns& unknowns = system_.layout.unknowns;
  for (int unknown = unknowns.of_dof[dof]; unknown >= 0; unknown = unknowns.parent[unknown]) visit(unknown);
}

std::vector<double> DualSolver::on_space(std::span<const double> unknowns) const {
  std::vector<double> values(space_.size());
  for (int dof = 0; dof < space_.size(); ++dof)
    for_each_unknown(dof, [&](int unknown) { values[dof] += unknowns[unknown]; });
  return values;
}

/// The first of those that rounding cannot tell apart, so that every machine finds the same.
Peak DualSolver::find_peak(const QuantitySpec& quantity, std::span<const double> temperature) const {
  const double sign = quantity.kind == QuantitySpec::Kind::maximum ? 1 : -1;
  const auto [least, most] = std::ranges::minmax(temperature);
  double highest = -kInfinity;
  Peak peak{};
  for (const Side& side : simplices_of(quantity, space_.domain())) {
    for (int i = 0; const int dof : side.dofs(space_)) {
      const LatticeNode& node = space_.basis(side.simplex).nodes[i++];
      if (!(sign * temperature[dof] > highest + 1e-9 * (most - least))) continue;
      highest = sign * temperature[dof];
      peak = {side, place_of(node, space_.degree())};
    }
  }
  return peak;
}

std::vector<double> DualSolver::by_field(std::vector<double> gradient,
                                         std::span<const double> coefficients) const {
  const std::size_t first_product = gradient.size() - system_.layout.products.size();
  for (std::size_t p = first_product; const CoefficientProduct& product : system_.layout.products) {
    gradient[product.coefficient] += coefficients[p] * gradient[p];
    ++p;
  }
  return {gradient.begin() + 1, gradient.begin() + first_product};
}

DualSolution DualSolver::solve(std::span<const double> factors, const DualSolution* like) {
  const ProblemSpec& problem = space_.domain().problem;
  const std::vector<double> coefficients = system_.layout.coefficients(factors, system_.matrix.coefficients);
  solver_.solve(coefficients);
  DualSolution solution{on_space(solver_.solution()), {}};
  for (std::size_t t = 0; t < system_.offsets.size(); ++t) {
    for (int dof = 0; dof < space_.size(); ++dof)
      solution.temperature[dof] += factors[system_.offset_factors[t]] * system_.offsets[t][dof];
  }
  const std::vector<double> functionals = solver_.functionals();
  for (std::size_t next = 0; const QuantitySpec& quantity : problem.quantities) {
    DualSolution::Dual& dual = solution.duals.emplace_back();
    if (quantity.kind == QuantitySpec::Kind::field) continue;
    AdjointSolver::Goal goal;
    if (quantity.is_extreme()) {
      dual.peak = like != nullptr ? like->duals[solution.duals.size() - 1].peak
                                  : find_peak(quantity, solution.temperature);
      goal.of_unknowns.resize(unknowns());
      const auto dofs = dual.peak->side.dofs(space_);
      for (int i = 0; const double weight : space_.basis(dual.peak->side.simplex).values(dual.peak->at)) {
        dual.value += weight * solution.temperature[dofs[i]];
        for_each_unknown(dofs[i++], [&](int unknown) { goal.of_unknowns[unknown] += weight; });
      }
    } else {
      const Functional& functional = system_.functionals[next];
      goal.of_functionals.resize(functionals.size());
      goal.of_functionals[next] = 1;
      dual.value = functionals[next++];
      dual.region = functional.region;
      dual.lift.resize(functional.residual.empty() ? 0 : space_.size());
      for (const Functional::Weight& weight : functional.residual) dual.lift[weight.dof] += weight.value;
    }
    const std::vector<double> adjoint = solver_.adjoint(goal);
    dual.influence = on_space(adjoint);
    if (like == nullptr && !problem.fields.empty())
      dual.by_field = by_field(solver_.gradient(goal, adjoint), coefficients);
  }
  return solution;
}

}  // namespace mimc
