#include "linalg/adjoint.hpp"

#include "support/assert.hpp"

namespace mimc {

AdjointSolver::AdjointSolver(const LinearSystem& system, int threads)
    : system_(system), cholesky_(system, threads), is_in_matrix_(system.coefficients) {
  for (const LinearSystem::Entry& entry : system.entries) {
    if (entry.row < system.unknowns) is_in_matrix_[entry.coefficient] = true;
    if (entry.row >= system.unknowns) border_.push_back(entry);
  }
}

void AdjointSolver::solve(std::vector<double> coefficients) {
  MIMC_ASSERT(std::ssize(coefficients) == system_.coefficients);
  bool is_same_matrix = !coefficients_.empty();
  for (std::size_t c = 0; c < coefficients_.size(); ++c)
    is_same_matrix = is_same_matrix && (!is_in_matrix_[c] || coefficients[c] == coefficients_[c]);
  coefficients_.clear();  // in case the factor is interrupted
  if (!is_same_matrix) cholesky_.factor(coefficients);
  coefficients_ = std::move(coefficients);
  std::vector<double> load(system_.unknowns);
  for (const auto& [row, column, coefficient, weight] : border_) {
    if (row == system_.load_row() && column < row) load[column] += weight * coefficients_[coefficient];
  }
  solution_ = cholesky_.solve(load);
}

std::vector<double> AdjointSolver::functionals() const {
  std::vector<double> values(system_.functionals);
  for (const auto& [row, column, coefficient, weight] : border_) {
    if (row > system_.load_row())
      values[row - system_.load_row() - 1] +=
          weight * coefficients_[coefficient] * (column < system_.unknowns ? -solution_[column] : 1);
  }
  return values;
}

std::vector<double> AdjointSolver::adjoint(const Goal& goal) const {
  MIMC_ASSERT(goal.of_functionals.empty() || std::ssize(goal.of_functionals) == system_.functionals);
  MIMC_ASSERT(goal.of_unknowns.empty() || std::ssize(goal.of_unknowns) == system_.unknowns);
  std::vector<double> load = goal.of_unknowns;
  load.resize(system_.unknowns);
  for (const auto& [row, column, coefficient, weight] : border_) {
    if (row > system_.load_row() && column < system_.unknowns && !goal.of_functionals.empty())
      load[column] -= goal.of_functionals[row - system_.load_row() - 1] * weight * coefficients_[coefficient];
  }
  return cholesky_.solve(load);
}

/// dJ = w . (dC u + dd) + z . (db - dA u)
std::vector<double> AdjointSolver::gradient(const Goal& goal, std::span<const double> adjoint) const {
  const int load_row = system_.load_row();
  const std::vector<double>& u = solution_;
  std::vector<double> slopes(system_.coefficients);
  for (const auto& [row, column, coefficient, weight] : system_.entries) {
    double& slope = slopes[coefficient];
    if (row < load_row) {
      slope -= weight * (adjoint[row] * u[column] + (row == column ? 0 : adjoint[column] * u[row]));
    } else if (row == load_row) {
      slope += column < load_row ? weight * adjoint[column] : 0;
    } else if (!goal.of_functionals.empty()) {
      slope += weight * goal.of_functionals[row - load_row - 1] * (column < load_row ? -u[column] : 1);
    }
  }
  return slopes;
}

}  // namespace mimc
