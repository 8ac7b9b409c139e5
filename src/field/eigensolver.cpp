#include "field/eigensolver.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <span>

#include "support/fail.hpp"

namespace mimc {

Eigenpairs host_eigenpairs(const std::vector<double>& matrix, int size, int count) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      Eigen::MatrixXd::Map(matrix.data(), size, size));
  if (solver.info() != Eigen::Success) fail("the eigenproblem of a random field did not converge");
  Eigenpairs pairs;
  for (int i = size - 1; i >= size - count; --i) {
    const double* vector = &solver.eigenvectors()(0, i);
    pairs.values.push_back(solver.eigenvalues()[i]);
    pairs.vectors.insert(pairs.vectors.end(), vector, vector + size);
  }
  return pairs;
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
