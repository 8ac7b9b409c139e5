// Plug-in estimates of probabilities, quantiles, tail means, deviations and Sobol' indices.

#pragma once

#include "estimator/statistics/plan.hpp"

namespace mimc {

struct Assessment;
struct State;

/// A statistic, as a function of the components' means.
struct PlugInEstimate {
  /// The error of the value is `gain` times that of a component.
  struct Sensitivity {
    int component;
    double gain;
  };

  /// `errors` needs its means, deviations, variances and biases.
  PlugInEstimate(const StatisticPlan& plan, const State& state, const Assessment& errors);

  [[nodiscard]] double standard_error(const Assessment& errors) const;
  /// The part of the bias that is no component's.
  [[nodiscard]] double fixed_error() const;
  [[nodiscard]] double bias(const Assessment& errors) const;
  [[nodiscard]] double rmse(const Assessment& errors) const {
    return std::hypot(standard_error(errors), bias(errors));
  }

  double value = 0;
  double tolerance = 0;  ///< the one asked for, as an absolute error
  double workable = 0;   ///< the same, unless no number of samples could meet that
  std::vector<Sensitivity> sensitivities;
  std::vector<int> brackets;  ///< components that must be about as sure as the first of those
  /// Errors that no sample and no level removes, but placing the components anew would: by smoothing, and by
  /// their distance from where they should be.
  double smoothing = 0;
  double atom = 0;  ///< the part of that which an atom at the centre causes
  double misplacement = 0;
  bool is_misplacement_an_error = false;  ///< if not, it only wastes samples
  double better_centre = 0;               ///< or share, for an effect
  bool is_lost = false;                   ///< it is beyond all the steps, so they must reach further
  /// While no sample is near a threshold, the mean must be known well enough to be sure of its side.
  double mean_tolerance = INFINITY;
  double doubt = 0;          ///< the error while it is not
  double window = 1;         ///< the chance that a sample counts in a difference
  bool is_constant = false;  ///< the quantity varies too little to matter
};

}  // namespace mimc
