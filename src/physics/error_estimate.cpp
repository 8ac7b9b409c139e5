#include "physics/error_estimate.hpp"

#include <numeric>

#include "fem/indicators.hpp"
#include "physics/field_axes.hpp"
#include "random_input/unresolved.hpp"
#include "support/hash.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

/// Of the bound on an unresolved field's effect. An isotropic field in 3D has a third.
constexpr double kUsualFieldEffect = 1.0 / 3;

/// Gauss and Hermite's three points, along one line on which each parameter has a sign of its own.
std::vector<SolvedInput> pilot_inputs(const Parameters& parameters) {
  if (parameters.count() == 0) return {{parameters.typical_factors(), 1}};
  std::vector<SolvedInput> inputs = {{parameters.typical_factors(), 2.0 / 3}};
  const Parameters::Evaluator evaluate = parameters.evaluator();
  for (const double far : {-std::numbers::sqrt3, std::numbers::sqrt3}) {
    std::vector<double> normals(parameters.count());
    for (int p = 0; p < parameters.count(); ++p) normals[p] = hash_of(p) % 2 == 0 ? far : -far;
    const double* factors = evaluate(normals);
    inputs.push_back({{factors, factors + parameters.factors().size()}, 1.0 / 6});
  }
  return inputs;
}

/// Per cell of each field, in order: the simplex, and the most by which its mean can be off for the field in
/// it.
std::vector<std::pair<int, double>> field_losses(const Domain& domain) {
  std::vector<std::pair<int, double>> losses;
  for (std::size_t f = 0; f < domain.field_cells.size(); ++f) {
    const FieldAxes axes(domain.problem.fields[f], domain.mesh);
    const FieldSpec field = axes.fitted(domain.problem.fields[f], domain.mesh);
    std::vector<Point> corners;
    for (const int s : domain.field_cells[f]) {
      check_interrupt_at(s);
      corners.clear();
      for (const int node : domain.mesh.simplex(s)) corners.push_back(axes(domain.mesh.nodes[node]));
      losses.emplace_back(s, most_change(field.variance, CellLoss(field, corners)(1)));
    }
  }
  return losses;
}

ErrorEstimate::Size size_of(const DualSolver& solver) {
  return {solver.unknowns(), solver.tree().multiply_adds(), solver.tree().factor_entries()};
}

}  // namespace

ErrorEstimate estimate_error(const Domain& domain, int degree, const TrueShape& shape, int threads) {
  ErrorEstimate estimate;
  std::vector<SolvedInput> inputs = pilot_inputs(domain.problem.parameters);
  const Space higher(domain, degree, shape);
  const Space lower(domain, degree - 1, shape);
  {
    DualSolver solver(higher, threads);
    estimate.higher = size_of(solver);
    for (SolvedInput& input : inputs) input.higher = solver.solve(input.factors);
  }
  DualSolver solver(lower, threads);
  estimate.lower = size_of(solver);
  for (SolvedInput& input : inputs) input.lower = solver.solve(input.factors, &input.higher);

  const auto losses = field_losses(domain);
  std::vector<double> shares(domain.mesh.simplex_count());
  for (std::size_t q = 0; auto& [local, change] : error_indicators(higher, lower, inputs)) {
    estimate.values.push_back(inputs[0].higher.duals[q].value);
    estimate.lower_values.push_back(inputs[0].lower.duals[q].value);
    estimate.change.push_back(change);
    double& unresolved = estimate.unresolved.emplace_back();
    for (const SolvedInput& input : inputs) {
      for (std::size_t k = 0; const double slope : input.higher.duals[q].by_field) {
        const double effect = input.weight * std::abs(slope) * losses[k].second;
        unresolved += effect;
        local[losses[k++].first] += kUsualFieldEffect * effect;
      }
    }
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
