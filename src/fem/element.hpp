// An element's matrix and load, as sums over products of the parameters' factors.

#pragma once

#include <array>
#include <boost/container/small_vector.hpp>

namespace mimc {

/// The numbers of two factors of the parameters, in increasing order, for their product.
using Factors = std::array<int, 2>;

inline Factors product_of(int one, int other = 0) {
  return {std::min(one, other), std::max(one, other)};
}

/// A matrix and a load, both of which are multiplied by `factors`.
struct Element {  // NOLINT(bugprone-exception-escape): moving between equal small_vectors never allocates
  Element(const Factors& of, std::size_t size) : factors(of), matrix(size * size), load(size) {}

  [[nodiscard]] std::size_t size() const { return load.size(); }
  double& operator()(std::size_t i, std::size_t j) { return matrix[i * size() + j]; }
  double operator()(std::size_t i, std::size_t j) const { return matrix[i * size() + j]; }

  Factors factors;
  boost::container::small_vector<double, 16> matrix;
  boost::container::small_vector<double, 4> load;
};

/// The summands of one cell or facet. With no random parameter there is at most one.
using ElementTerms = boost::container::small_vector<Element, 1>;

}  // namespace mimc
