// Checks that random parameters keep a problem physical.

#pragma once

#include "fem/domain.hpp"

namespace mimc {

/// Throws InputError if the parameters' laws can make a conductivity, a coefficient or a resistance negative,
/// or if a sheet's thickness is not positive.
void check_ranges(const Domain& domain);

}  // namespace mimc
