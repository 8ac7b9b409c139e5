// Checks a field's observations, and prepares their kriging.

#pragma once

#include "fem/domain.hpp"
#include "physics/factors.hpp"
#include "physics/field_axes.hpp"
#include "random_input/random_field.hpp"

namespace mimc {

struct Conditioning {
  /// The factors that are the data d of the field's Kriging. The first is 0, for 1.
  std::vector<int> factors;
  std::shared_ptr<const FormulaSet> data{};  ///< their formulas
  std::vector<std::string> notes{};
};

/// Conditions field `number` of the problem on its observations. `domain` is that of level 0. Throws
/// InputError for an observation outside the field's regions, and for two that contradict each other.
Conditioning condition_on_observations(RandomField& field, int number, const FieldAxes& axes,
                                       const Domain& domain);

/// Those data, with typical parameters.
std::vector<double> typical_data(const Conditioning& conditioning, const Parameters& parameters);

}  // namespace mimc
