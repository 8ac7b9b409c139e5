// What a problem's factors do over the whole range of its parameters, however rare a branch or narrow a peak.

#pragma once

#include "problem/parameters.hpp"

namespace mimc {

struct WeightedInput {
  std::vector<double> factors;
  double weight;
  bool is_rare = false;
};

/// A cubature for each factor, and for the reciprocal of each strict one. Interval arithmetic guides it to
/// where the most of the mean is in doubt.
class Survey {
 public:
  explicit Survey(const Parameters& parameters);

  /// A few inputs that stand for all, the typical one first. Two more make Gauss and Hermite's rule along a
  /// line. Where those miss half of a factor's spread, a rare one stands for the rest.
  [[nodiscard]] std::vector<WeightedInput> pilot() const;
  /// Per parameter: the variance of its normal under the density |f| phi, for the factor f that gives the
  /// most. It is 1 + a^2 for exp(a z).
  [[nodiscard]] std::vector<double> variances() const;
  /// One in how many samples has the values that make up a factor's variance, if the normals have these
  /// widths: the highest kurtosis.
  [[nodiscard]] double rarity(std::span<const double> widths) const;
  /// The same for the values that make up its mean: the highest E f^2 / (E |f|)^2. It is 1 / p for a load
  /// that is on with the chance p.
  [[nodiscard]] double intermittency(std::span<const double> widths) const;

 private:
  struct Node {
    std::vector<double> normals;
    double chance;
    double value;
  };
  struct Cubature {
    int factor;
    bool is_reciprocal;
    std::vector<int> parameters;  ///< that its factor names
    std::vector<Node> nodes;

    [[nodiscard]] double weight_of(const Node& node, std::span<const double> widths) const;
    [[nodiscard]] double value_in(const WeightedInput& input) const {
      return is_reciprocal ? 1 / input.factors[factor] : input.factors[factor];
    }
  };

  [[nodiscard]] std::vector<Node> nodes_for(const std::string& formula, const std::vector<int>& named) const;

  const Parameters& parameters_;
  std::vector<Cubature> cubatures_;
};

}  // namespace mimc
