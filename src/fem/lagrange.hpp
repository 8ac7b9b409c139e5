// Lagrange bases on simplices, with equally spaced nodes.

#pragma once

#include "mesh/mesh.hpp"

namespace mimc {

inline constexpr int kHighestDegree = 3;
inline constexpr int kMostBasisFunctions = 20;

/// A list with room for those of one element. Boost's lists of this kind draw false warnings from GCC 12.
template <class T>
class PerBasisFunction {
 public:
  PerBasisFunction() = default;
  explicit PerBasisFunction(std::size_t size) : size_(size) {}

  void push_back(const T& item) { items_[size_++] = item; }
  [[nodiscard]] std::size_t size() const { return size_; }
  T& operator[](std::size_t i) { return items_[i]; }
  const T& operator[](std::size_t i) const { return items_[i]; }
  [[nodiscard]] const T* begin() const { return items_.data(); }
  [[nodiscard]] const T* end() const { return begin() + size_; }

 private:
  std::array<T, kMostBasisFunctions> items_{};
  std::size_t size_ = 0;
};

/// A node's barycentric coordinates times the degree.
using LatticeNode = std::array<int, 4>;
/// All of a degree, with the corners first and in order.
std::vector<LatticeNode> lattice(int dimension, int degree);
Barycentric place_of(const LatticeNode& node, int degree);

/// A slope is the derivative along each edge from corner 0, so  grad phi = sum over a of slope_a grad
/// l_(a+1).
class Lagrange {
 public:
  static const Lagrange& of(int dimension, int degree);

  [[nodiscard]] int size() const { return static_cast<int>(nodes.size()); }
  [[nodiscard]] PerBasisFunction<double> values(const Barycentric& at) const;
  [[nodiscard]] PerBasisFunction<Point> slopes(const Barycentric& at) const;
  /// The highest value on the simplex of the polynomial that has these at the nodes.
  [[nodiscard]] double peak(const PerBasisFunction<double>& at_nodes) const;

  int dimension;
  int degree;
  std::vector<LatticeNode> nodes;
  // Over the simplex.
  PerBasisFunction<double> means;
  PerBasisFunction<Point> mean_slopes;
  std::array<std::array<std::vector<double>, 3>, 3> slope_covariance;  ///< [a][b] is size x size

 private:
  Lagrange(int of_dimension, int of_degree);
};

}  // namespace mimc
