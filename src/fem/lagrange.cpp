#include "fem/lagrange.hpp"

#include <algorithm>
#include <numeric>

#include "fem/gauss_rule.hpp"

namespace mimc {
namespace {

/// Silvester's polynomials of each coordinate, and their derivatives. Number k is 1 at k / degree, and 0 at
/// the multiples of 1 / degree below that. A basis function is a product of them.
struct Silvester {
  Silvester(double degree, const Barycentric& at) {
    for (int i = 0; i < 4; ++i) {
      value[i][0] = 1;
      for (int k = 0; k < kHighestDegree; ++k) {
        const double share = 1.0 / (k + 1);
        value[i][k + 1] = value[i][k] * (degree * at[i] - k) * share;
        slope[i][k + 1] = (slope[i][k] * (degree * at[i] - k) + value[i][k] * degree) * share;
      }
    }
  }

  std::array<std::array<double, kHighestDegree + 1>, 4> value{}, slope{};
};

}  // namespace

std::vector<LatticeNode> lattice(int dimension, int degree) {
  std::vector<LatticeNode> nodes;
  for (int k = 0; k <= (dimension > 2 ? degree : 0); ++k) {
    for (int j = 0; j <= (dimension > 1 ? degree - k : 0); ++j) {
      for (int i = 0; i <= degree - k - j; ++i) nodes.push_back({degree - i - j - k, i, j, k});
    }
  }
  std::stable_partition(nodes.begin(), nodes.end(),
                        [&](const LatticeNode& node) { return std::ranges::max(node) == degree; });
  return nodes;
}

Barycentric place_of(const LatticeNode& node, int degree) {
  Barycentric place{};
  for (int i = 0; i < 4; ++i) place[i] = 1.0 * node[i] / degree;
  return place;
}

Lagrange::Lagrange(int of_dimension, int of_degree)
    : dimension(of_dimension),
      degree(of_degree),
      nodes(lattice(dimension, degree)),
      means(nodes.size()),
      mean_slopes(nodes.size()) {
  const int n = size();
  const std::vector<RulePoint>& rule = gauss_rule(dimension, degree);
  for (const auto& [at, share] : rule) {
    const auto value = values(at);
    const auto slope = slopes(at);
    for (int i = 0; i < n; ++i) {
      means[i] += share * value[i];
      mean_slopes[i] = mean_slopes[i] + share * slope[i];
    }
  }
  for (const auto& [at, share] : rule) {
    auto slope = slopes(at);
    for (int i = 0; i < n; ++i) slope[i] = slope[i] - mean_slopes[i];
    for (int ab = 0; ab < 9; ++ab) {
      std::vector<double>& covariance = slope_covariance[ab / 3][ab % 3];
      covariance.resize(nodes.size() * n);
      for (int ij = 0; ij < n * n; ++ij)
        covariance[ij] += share * slope[ij / n][ab / 3] * slope[ij % n][ab % 3];
    }
  }
}

const Lagrange& Lagrange::of(int dimension, int degree) {
  static const auto bases = [] {
    std::vector<Lagrange> all;
    all.reserve(std::size_t{3} * kHighestDegree);
    for (int k = 0; k < 3 * kHighestDegree; ++k) all.push_back({1 + k % 3, 1 + k / 3});
    return all;
  }();
  return bases.at(3 * (degree - 1) + dimension - 1);
}

PerBasisFunction<double> Lagrange::values(const Barycentric& at) const {
  PerBasisFunction<double> all(nodes.size());
  if (degree == 1) {
    for (int i = 0; i <= dimension; ++i) all[i] = at[i];
    return all;
  }
  const Silvester factors(degree, at);
  for (int i = 0; const auto& [a, b, c, d] : nodes)
    all[i++] = factors.value[0][a] * factors.value[1][b] * (factors.value[2][c] * factors.value[3][d]);
  return all;
}

PerBasisFunction<Point> Lagrange::slopes(const Barycentric& at) const {
  const Silvester factors(degree, at);
  PerBasisFunction<Point> all(nodes.size());
  const Point is_used = {{1, dimension > 1 ? 1.0 : 0, dimension > 2 ? 1.0 : 0}};
  for (int k = 0; const LatticeNode& node : nodes) {
    const auto v = [&](int i) { return factors.value[i][node[i]]; };
    const auto d = [&](int i) { return factors.slope[i][node[i]]; };
    const double early = v(0) * v(1);
    const double late = v(2) * v(3);
    const double first = d(0) * v(1) * late;
    all[k++] = {{v(0) * d(1) * late - first, is_used[1] * (early * d(2) * v(3) - first),
                 is_used[2] * (early * v(2) * d(3) - first)}};
  }
  return all;
}

/// A compass search from the highest node, along the edges' directions.
double Lagrange::peak(const PerBasisFunction<double>& at_nodes) const {
  constexpr int kSweeps = 32;
  const auto* highest = std::ranges::max_element(at_nodes);
  Barycentric at = place_of(nodes[highest - at_nodes.begin()], degree);
  double best = *highest;
  double step = 0.5 / degree;
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    const double before = best;
    for (int from = 0; from <= dimension; ++from) {
      for (int to = 0; to <= dimension; ++to) {
        if (to == from || at[from] == 0) continue;
        Barycentric next = at;
        next[to] += std::min(step, at[from]);
        next[from] -= std::min(step, at[from]);
        const double value = std::inner_product(at_nodes.begin(), at_nodes.end(), values(next).begin(), 0.0);
        if (value > best) std::tie(best, at) = std::pair(value, next);
      }
    }
    if (best == before) step /= 2;
  }
  return best;
}

}  // namespace mimc
