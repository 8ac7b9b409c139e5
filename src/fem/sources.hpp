// Point and line sources.

#pragma once

#include "fem/places.hpp"

namespace mimc {

/// A share of a source's power, at a point.
struct Deposit {
  Point at;
  Locator::Place place;
  double share;
};

/// The shares sum to 1. A line has at least two for each cell that it passes, and more for elements of a
/// higher degree.
std::vector<Deposit> deposits_of(const SourceSpec& source, const Domain& domain, const Places& places,
                                 int degree = 1);

/// Throws InputError if a quantity takes in the temperature at a source where that is infinite.
void check_finite_at_sources(const Domain& domain, const Places& places);
/// The same for a field quantity, on the domain of its own level.
void check_nodes_off_sources(const QuantitySpec& quantity, const Domain& domain, const Places& places);

}  // namespace mimc
