// Problems and models whose limit is known, and the measurement of an estimator's true error on them.

#pragma once

#include <cmath>
#include <numeric>

#include "mimc/mimc.hpp"

namespace mimc::bench {

/// A model in two directions with E[g] = 10 + the sum over the index's box of mean(l0, l1).
/// Each difference has noise of its own, linear and quadratic in one new normal.
struct Synthetic {
  const char* name;
  double (*mean)(int, int);

  [[nodiscard]] double sum_up_to(int last0, int last1) const {
    double sum = 10;
    for (int i = 0; i <= last0; ++i) {
      for (int j = 0; j <= last1; ++j) sum += mean(i, j);
    }
    return sum;
  }
  [[nodiscard]] double limit() const { return sum_up_to(200, 200); }

  [[nodiscard]] Model model() const {
    Model model;
    model.directions = 2;
    model.levels = {40, 40};
    model.normals = [](int /*direction*/, int level) { return level + 1; };
    model.cost = [](const Index& index) { return std::exp2(0.8 * index[0] + 0.5 * index[1]); };
    model.evaluate = [*this](const Index& index, std::span<const double> normals, std::size_t samples,
                             std::span<double> values) {
      const double expected = sum_up_to(index[0], index[1]);
      const double* z = normals.data();
      for (std::size_t n = 0; n < samples; ++n) {
        double product = 1;
        for (const int levels : index) {
          double factor = 1;
          double size = 0.5;
          for (int l = 0; l <= levels; ++l, ++z, size *= 0.55) factor += size * (*z + 0.5 * (*z * *z - 1));
          product *= factor;
        }
        values[n] = expected + product - 1;
      }
    };
    return model;
  }
};

inline constexpr double kSyntheticTolerance = 0.05;

inline const std::vector<Synthetic>& misleading_models() {
  using std::pow;
  static const std::vector<Synthetic> models = {
      {"a near-zero index in front of a large one",
       [](int i, int j) { return (i == 2 ? 0.001 : 2) * pow(0.6, i) * pow(0.3, j); }},
      {"a sign change", [](int i, int j) { return (5 * pow(0.3, i) - 0.4 * pow(0.7, i)) * pow(0.3, j); }},
      {"differences that grow before they fall",
       [](int i, int j) {
         return 0.004 * pow(i, 3) * pow(0.55, i) * pow(0.3, j) + (i == 0 ? pow(0.3, j) : 0);
       }},
      {"a tail of ratio 0.75", [](int i, int j) { return pow(0.75, i) * pow(0.3, j); }},
      {"a ridge off the axes",
       [](int i, int j) { return pow(0.3, i + j) + (i == j && i > 1 ? pow(0.6, i) : 0); }},
  };
  return models;
}

/// Root mean squares over seeds, in units of the tolerance.
struct Calibration {
  double true_error = 0;
  double reported_error = 0;
  double seconds = 0;  ///< per run
  int converged = 0;
};

/// `run` gives the result for a seed; its first quantity is judged.
inline Calibration calibrate(int seeds, double truth, const std::function<Result(int seed)>& run) {
  Calibration found;
  for (int seed = 0; seed < seeds; ++seed) {
    const Result result = run(seed);
    const Quantity& quantity = result.quantities[0];
    found.true_error += std::pow((quantity.mean - truth) / quantity.tolerance, 2) / seeds;
    found.reported_error += std::pow(quantity.rmse / quantity.tolerance, 2) / seeds;
    found.seconds += result.total_seconds / seeds;
    found.converged += result.status == Status::converged ? 1 : 0;
  }
  found.true_error = std::sqrt(found.true_error);
  found.reported_error = std::sqrt(found.reported_error);
  return found;
}

inline Calibration calibrate(int seeds, const Synthetic& synthetic, Method method) {
  method.abs_tol = kSyntheticTolerance;
  return calibrate(seeds, synthetic.limit(), [&](int seed) {
    method.seed = seed;
    return estimate(synthetic.model(), method);
  });
}

inline Calibration calibrate(int seeds, double truth, const Problem& problem) {
  return calibrate(seeds, truth, [&](int seed) {
    return run(Problem(problem).set("estimator.seed", std::to_string(seed)));
  });
}

/// From an independent P1 code with exactly sampled fields, extrapolated in the mesh size; +- 0.015.
inline constexpr double kHeatExchangerMean = 133.985;
inline const double kWallMean = -5 + 8 * (0.2 / 0.8 + 0.1 / 0.04 * std::exp(0.25) + 1.0 / 25);

}  // namespace mimc::bench
