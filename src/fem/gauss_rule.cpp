#include "fem/gauss_rule.hpp"

#include <boost/math/special_functions/jacobi.hpp>

namespace mimc {
namespace {

constexpr int kMostRulePoints = 4;

/// Places and shares for the weight (1 - t)^power on [0, 1].
std::vector<std::pair<double, double>> gauss_jacobi(int points, double power) {
  std::vector<std::pair<double, double>> rule;
  double total = 0;
  // From below all the roots, Newton's method finds the least that has not been divided out.
  while (std::ssize(rule) < points) {
    double x = -1;
    for (int step = 0; step < 50; ++step) {
      const double value = boost::math::jacobi(points, power, 0.0, x);
      double slope = boost::math::jacobi_prime(points, power, 0.0, x);
      for (const auto& [root, weight] : rule) slope -= value / (x - root);
      x -= value / slope;
    }
    rule.emplace_back(x, 1 / ((1 - x * x) * std::pow(boost::math::jacobi_prime(points, power, 0.0, x), 2)));
    total += rule.back().second;
  }
  for (auto& [x, weight] : rule) std::tie(x, weight) = std::pair((1 + x) / 2, weight / total);
  return rule;
}

/// A simplex is a cone over one of a dimension less.
std::vector<RulePoint> conical_rule(int dimension, int points) {
  if (dimension == 0) return {{{1}, 1}};
  std::vector<RulePoint> rule;
  for (const auto& [t, share] : gauss_jacobi(points, dimension - 1)) {
    for (RulePoint point : conical_rule(dimension - 1, points)) {
      for (double& weight : point.place) weight *= 1 - t;
      point.place[dimension] = t;
      rule.push_back({point.place, share * point.share});
    }
  }
  return rule;
}

}  // namespace

const std::vector<RulePoint>& gauss_rule(int dimension, int points) {
  static const auto rules = [] {
    std::array<std::array<std::vector<RulePoint>, kMostRulePoints>, 3> all;
    for (int d = 0; d < 3; ++d) {
      for (int n = 0; n < kMostRulePoints; ++n) all[d][n] = conical_rule(d + 1, n + 1);
    }
    return all;
  }();
  return rules.at(dimension - 1).at(points - 1);
}

}  // namespace mimc
