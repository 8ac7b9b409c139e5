// A run's means and errors so far, against its tolerances.

#pragma once

#include <vector>

#include "estimator/statistics/plug_in.hpp"
#include "estimator/variances.hpp"

namespace mimc {

/// What the samples so far say. Vectors are per component.
struct Assessment {
  /// The bias is the one that `state` records.
  Assessment(const State& state, const Family& family);

  std::vector<double> mean;
  std::vector<double> deviation;  ///< the quantity's own
  std::vector<double> variance;   ///< of the estimate
  std::vector<double> bias;
  std::vector<Unseen> unseen;
  std::vector<std::vector<double>> variance_by_tally;
  std::vector<double> asked;      ///< the tolerance of a quantity, as an absolute error
  std::vector<double> tolerance;  ///< that, or less if a statistic needs it
  std::vector<double> goal;       ///< the one that the current stage of the continuation works to
  /// The name of a quantity that has only a relative tolerance, and cannot be told from zero.
  std::string vanishing;

  std::vector<PlugInEstimate> statistics;  ///< per statistic; empty until every term has samples

  /// The least chance that a sample counts in a statistic's differences.
  [[nodiscard]] double window() const {
    return statistics.empty() ? 1 : std::ranges::min(statistics, {}, &PlugInEstimate::window).window;
  }
  /// Whether every quantity and every statistic meets its tolerance.
  [[nodiscard]] bool is_within_tolerance() const;
  [[nodiscard]] double rmse(int c) const { return std::sqrt(variance[c] + bias[c] * bias[c]); }
  [[nodiscard]] int components() const { return static_cast<int>(mean.size()); }

  /// The component with the largest ratio(c). Not-a-number, from 0 / 0, never wins.
  template <class Ratio>
  [[nodiscard]] int worst(const Ratio& ratio) const {
    int found = 0;
    double largest = 0;
    for (int c = 0; c < components(); ++c) {
      if (const double value = ratio(c); value > largest) {
        found = c;
        largest = value;
      }
    }
    return found;
  }
  [[nodiscard]] int furthest() const {
    return worst([&](int c) { return rmse(c) / tolerance[c]; });
  }
  [[nodiscard]] int most_biased() const {
    return worst([&](int c) { return bias[c] / goal[c]; });
  }

 private:
  void steer_by_statistics(const State& state);
};

}  // namespace mimc
