// How far a space is from each quantity's limit, and where, from a few solves before any sampling.

#pragma once

#include "fem/space.hpp"
#include "physics/layering.hpp"

namespace mimc {

struct ErrorEstimate {
  /// Of one of the two degrees.
  struct Size {
    int unknowns = 0;
    double multiply_adds = 0;  ///< of a direct solve
    double factor_entries = 0;
  };

  /// Of a quantity, with every field at zero.
  struct Values {
    double lower, higher;
    double beyond_nodes;  ///< see Indicators
  };

  /// Quantities x the inputs of Survey::pilot.
  std::vector<std::vector<Values>> values;
  // Per quantity.
  std::vector<double> change, unsettled;  ///< see Indicators
  std::vector<double> unresolved;         ///< see Family::unresolved
  std::vector<double> totals;             ///< of the indicators, with a usual part of `unresolved`

  /// Quantities x the cells of each field, in order: |d value / d ln k|.
  std::vector<std::vector<double>> by_field;
  /// Per simplex: its part of each quantity's total, in the mean over those that have any.
  std::vector<float> shares;
  Size higher, lower;

  void members(auto&& visit) {
    visit(values, change, unsettled, unresolved, totals, by_field, shares, higher, lower);
  }
};

/// Compares `degree` with the one below, on the inputs of Survey::pilot. Of a field in `layers` it counts
/// only what is unlike them. Throws InputError.
ErrorEstimate estimate_error(const Domain& domain, int degree, const TrueShape& shape, int threads,
                             const Layering& layers = {});

}  // namespace mimc
