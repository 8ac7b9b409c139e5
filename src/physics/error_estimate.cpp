#include "physics/error_estimate.hpp"

#include <numeric>

#include "fem/indicators.hpp"

#include "problem/survey.hpp"
#include "support/background.hpp"

namespace mimc {
namespace {

/// Of the bound on an unresolved field's effect. An isotropic field in 3D has a third.
constexpr double kUsualFieldEffect = 1.0 / 3;

ErrorEstimate::Size size_of(const DualSolver& solver) {
  return {solver.unknowns(), solver.tree().multiply_adds(), solver.tree().factor_entries()};
}

}  // namespace

ErrorEstimate estimate_error(const Domain& domain, int degree, const TrueShape& shape, int threads,
                             const Layering& layers) {
  ErrorEstimate estimate;
  std::vector<SolvedInput> inputs;
  for (WeightedInput& input : Survey(domain.problem.parameters).pilot())
    inputs.push_back({std::move(input.factors), input.weight});
  const Space higher(domain, degree, shape);
  const Space lower(domain, degree - 1, shape);
  const auto lower_solver = [&, typical = inputs[0].factors] {
    auto solver = std::make_unique<DualSolver>(lower, 1);
    solver->solve(typical);  // which keeps its factor
    return solver;
  };
  std::optional<Background<std::unique_ptr<DualSolver>>> beside;
  if (threads > 1) beside.emplace(lower_solver);
  {
    DualSolver solver(higher, threads);
    estimate.higher = size_of(solver);
    for (SolvedInput& input : inputs) input.higher = solver.solve(input.factors);
  }
  const std::unique_ptr<DualSolver> solver = beside ? beside->take() : lower_solver();
  estimate.lower = size_of(*solver);
  for (SolvedInput& input : inputs) input.lower = solver->solve(input.factors, &input.higher);

  const std::vector<double> losses = losses_unlike_layers(domain, layers);
  std::vector<int> field_cells;
  for (const std::vector<int>& cells : domain.field_cells)
    field_cells.insert(field_cells.end(), cells.begin(), cells.end());
  std::vector<double> shares(domain.mesh.simplex_count());
  for (std::size_t q = 0;
       auto& [local, change, unsettled, beyond_nodes] : error_indicators(higher, lower, inputs)) {
    std::vector<ErrorEstimate::Values>& values = estimate.values.emplace_back();
    for (std::size_t n = 0; n < inputs.size(); ++n)
      values.push_back({inputs[n].lower.duals[q].value, inputs[n].higher.duals[q].value, beyond_nodes[n]});
    estimate.unsettled.push_back(unsettled);
    estimate.change.push_back(change);
    std::vector<double>& slopes = estimate.by_field.emplace_back(losses.size());
    for (const SolvedInput& input : inputs) {
      for (std::size_t k = 0; const double slope : input.higher.duals[q].by_field)
        slopes[k++] += input.weight * std::abs(slope);
    }
    estimate.unresolved.push_back(effect_of(losses, slopes));
    for (std::size_t k = 0; k < losses.size(); ++k)
      local[field_cells[k]] += kUsualFieldEffect * slopes[k] * losses[k];
    const double total = estimate.totals.emplace_back(std::reduce(local.begin(), local.end()));
    for (std::size_t s = 0; s < shares.size() && total > 0; ++s) shares[s] += local[s] / total;
    ++q;
  }
  const auto inexact =
      static_cast<double>(std::ranges::count_if(estimate.totals, [](double total) { return total > 0; }));
  for (const double share : shares)
    estimate.shares.push_back(static_cast<float>(share / std::max(inexact, 1.0)));
  return estimate;
}

}  // namespace mimc
