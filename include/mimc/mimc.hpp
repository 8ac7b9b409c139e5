// The whole public API.

#pragma once

#include "mimc/model.hpp"
#include "mimc/problem.hpp"

namespace mimc {

/// The release, as "major.minor.patch".
MIMC_API const char* version();

}  // namespace mimc
