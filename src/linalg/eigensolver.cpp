#include "linalg/eigensolver.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <span>

#include "support/fail.hpp"

namespace mimc {

namespace {

using DenseSolver = Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>;

/// `vectors` has them in increasing order, and the solver's largest eigenvalues are theirs.
Eigenpairs largest_first(const DenseSolver& solver, const Eigen::MatrixXd& vectors) {
  if (solver.info() != Eigen::Success) fail("the eigenproblem of a random field did not converge");
  const Eigen::VectorXd values = solver.eigenvalues().tail(vectors.cols()).reverse();
  const Eigen::MatrixXd reversed = vectors.rowwise().reverse();
  return {{values.begin(), values.end()}, {reversed.data(), reversed.data() + reversed.size()}};
}

/// Lanczos' method, with every new vector made orthogonal to all the others. Where eigenvalues decay, as a
/// covariance's do, it needs few more steps than there are pairs to find.
Eigenpairs by_lanczos(const Eigen::Map<const Eigen::MatrixXd>& matrix, int count) {
  const auto size = static_cast<int>(matrix.rows());
  Eigen::MatrixXd basis(size, size);
  Eigen::VectorXd diagonal(size);
  Eigen::VectorXd beside(size);
  const auto arbitrary = [&](int step) {
    return Eigen::VectorXd::NullaryExpr(
        size, [=](Eigen::Index i) { return std::cos((1 + step) * 0.7 * static_cast<double>(i * i + 1)); });
  };
  Eigen::VectorXd next = arbitrary(0);
  for (int steps = 0, next_look = count + count / 2 + 4;;) {
    basis.col(steps) = next.normalized();
    next.noalias() = matrix.selfadjointView<Eigen::Lower>() * basis.col(steps);
    diagonal[steps] = next.dot(basis.col(steps));
    const auto found = basis.leftCols(++steps);
    const auto orthogonalise = [&] {
      for (int pass = 0; pass < 2; ++pass) next -= found * (found.transpose() * next);
    };
    orthogonalise();
    beside[steps - 1] = next.norm();
    if (beside[steps - 1] <=
        1e-15 * diagonal.head(steps).maxCoeff()) {  // only rounding is left: start afresh
      beside[steps - 1] = 0;
      next = arbitrary(steps);
      orthogonalise();
    }
    if (steps < std::min(next_look, size)) continue;
    DenseSolver solver;
    solver.computeFromTridiagonal(diagonal.head(steps), beside.head(steps - 1));
    const auto ritz = solver.eigenvectors().rightCols(count);
    const double residual = beside[steps - 1] * ritz.bottomRows(1).cwiseAbs().maxCoeff();
    if (steps == size || residual <= 1e-15 * solver.eigenvalues()[steps - 1])
      return largest_first(solver, found * ritz);
    next_look += next_look / 4;
  }
}

}  // namespace

Eigenpairs host_eigenpairs(const std::vector<double>& matrix, int size, int count) {
  const auto dense = Eigen::MatrixXd::Map(matrix.data(), size, size);
  if (4 * count <= size) return by_lanczos(dense, count);
  const DenseSolver solver(dense);
  return largest_first(solver, solver.eigenvectors().rightCols(count));
}

void fix_signs(Eigenpairs& pairs) {
  const auto magnitude = [](double entry) { return std::abs(entry); };
  const std::size_t size = pairs.vectors.size() / pairs.values.size();
  for (std::size_t i = 0; i < pairs.values.size(); ++i) {
    const auto vector = std::span(pairs.vectors).subspan(i * size, size);
    const double largest = magnitude(std::ranges::max(vector, {}, magnitude));
    if (*std::ranges::find_if(vector, [&](double entry) { return 2 * magnitude(entry) >= largest; }) < 0) {
      for (double& entry : vector) entry = -entry;
    }
  }
}

}  // namespace mimc
