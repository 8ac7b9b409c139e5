// Describes a problem's mesh levels for the user.

#pragma once

#include "io/level_summary.hpp"
#include "physics/discretisation.hpp"

namespace mimc {

/// The one that is in use, which is not "auto" where that chose nested levels.
Hierarchy hierarchy_of(Discretisation& problem);

/// Those that are made so far.
std::vector<LevelSummary> summarise_levels(Discretisation& problem);

}  // namespace mimc
