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

  // Per quantity.
  std::vector<double> values;        ///< with typical parameters, and every field at zero
  std::vector<double> lower_values;  ///< the same for the lower degree
  std::vector<double> change;        ///< see Indicators
  std::vector<double> unresolved;    ///< see Family::unresolved
  std::vector<double> totals;        ///< of the indicators, with a usual part of `unresolved`

  /// Quantities x the cells of each field, in order: |d value / d ln k|.
  std::vector<std::vector<double>> by_field;
  /// Per simplex: its part of each quantity's total, in the mean over those that have any.
  std::vector<float> shares;
  Size higher, lower;

  void members(auto&& visit) {
    visit(values, lower_values, change, unresolved, totals, by_field, shares, higher, lower);
  }
};

/// Compares `degree` with the one below. The parameters take their typical values, and then each is far up in
/// one input and far down in another. Of a field in `layers` it counts only what is unlike them. Throws
/// InputError.
ErrorEstimate estimate_error(const Domain& domain, int degree, const TrueShape& shape, int threads,
                             const Layering& layers = {});

}  // namespace mimc
