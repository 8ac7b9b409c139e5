#include "backend/reference/solve.hpp"

#include <Eigen/OrderingMethods>
#include <numeric>

#include "linalg/ordering.hpp"

namespace mimc::reference {
namespace {

constexpr int kMostForMinimumDegree = 3000;  // above it, nested dissection leaves less fill

Eigen::SparseMatrix<double> upper_pattern(const LinearSystem& system, const std::vector<int>& position) {
  std::vector<Eigen::Triplet<double>> triplets;
  for (const auto& entry : system.entries) {
    if (entry.row >= system.unknowns) continue;
    const auto [row, column] = std::minmax(position[entry.row], position[entry.column]);
    triplets.emplace_back(row, column, 1.0);
  }
  Eigen::SparseMatrix<double> pattern(system.unknowns, system.unknowns);
  pattern.setFromTriplets(triplets.begin(), triplets.end());
  return pattern;
}

std::vector<int> fill_reducing_positions(const LinearSystem& system) {
  std::vector<int> position(system.unknowns + 1);
  std::iota(position.begin(), position.end(), 0);
  std::vector<int> order;
  if (system.unknowns > kMostForMinimumDegree || system.unknowns == 0) {
    order = nested_dissection(graph_of(system), system.unknowns);
  } else {
    Eigen::PermutationMatrix<Eigen::Dynamic> permutation;
    Eigen::AMDOrdering<int>()(upper_pattern(system, position), permutation);
    order.assign(permutation.indices().begin(), permutation.indices().end());
  }
  for (int step = 0; step < system.unknowns; ++step) position[order[step]] = step;
  return position;
}

}  // namespace

SparseSystem::SparseSystem(const LinearSystem& system)
    : functionals_(system.functionals), extraction_(system.extraction) {
  const std::vector<int> position = fill_reducing_positions(system);
  pattern_ = upper_pattern(system, position);
  for (const auto& [row, column, coefficient, weight] : system.entries) {
    if (row < system.unknowns) {
      const auto [upper, lower] = std::minmax(position[row], position[column]);
      in_matrix_.push_back(
          {static_cast<int>(&pattern_.coeffRef(upper, lower) - pattern_.valuePtr()), coefficient, weight});
    } else {
      in_border_.push_back(
          {(row - system.unknowns) * (system.unknowns + 1) + position[column], coefficient, weight});
    }
  }
  for (int& column : extraction_.column) column = position[column];
}

SparseSystem::Values SparseSystem::make_values() const {
  return {pattern_, Eigen::MatrixXd(pattern_.rows() + 1, 1 + functionals_)};
}

void SparseSystem::assemble(const double* coefficients, Values& values) const {
  values.matrix.coeffs().setZero();
  values.border.setZero();
  for (const Entry& entry : in_matrix_)
    values.matrix.valuePtr()[entry.position] += entry.weight * coefficients[entry.coefficient];
  for (const Entry& entry : in_border_)
    values.border(entry.position) += entry.weight * coefficients[entry.coefficient];
}

void SparseSystem::evaluate(const Values& values, const Eigen::VectorXd& solution, double* outputs) const {
  for (int q = 0; q < functionals_; ++q) outputs[q] = -values.border.col(1 + q).dot(solution);
  for (int row = 0; row < extraction_.rows(); ++row)
    outputs[functionals_ + row] = row_times(extraction_, row, solution.data());
}

SparseFactor::SparseFactor(const SparseSystem& system)
    : system_(system),
      values_(system.make_values()),
      solution_(Eigen::VectorXd::Constant(values_.border.rows(), -1)) {
  cholesky_.analyzePattern(values_.matrix);
}

void SparseFactor::solve(const double* coefficients, double* outputs) {
  system_.assemble(coefficients, values_);
  if (const auto unknowns = values_.matrix.rows(); unknowns > 0) {
    cholesky_.factorize(values_.matrix);
    solution_.head(unknowns) = cholesky_.solve(values_.border.col(0).head(unknowns));
    if (cholesky_.info() != Eigen::Success) solution_.head(unknowns).setConstant(NAN);
  }
  system_.evaluate(values_, solution_, outputs);
}

}  // namespace mimc::reference
