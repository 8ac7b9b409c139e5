// Heat flows through boundaries, as functionals of the residual.

#pragma once

#include "fem/quantities.hpp"

namespace mimc {

/// The heat that leaves the part through an outer boundary.
Functional flow_out(const QuantitySpec& quantity, const Space& space, const Constraints& constraints,
                    const ReferenceTemperature& reference);

/// The heat that leaves one region through a boundary, which may be an inner one.
Functional flow_from_region(const QuantitySpec& quantity, const Space& space,
                            const ReferenceTemperature& reference);

/// Per facet: the region that has all the cells beside it, or -1.
std::vector<int> regions_of_facets(const Domain& domain);

}  // namespace mimc
