// The [statistic] tables of a problem file.

#pragma once

#include "problem/document.hpp"

namespace mimc {

/// Reads a [statistic.NAME] table of a problem whose regions and quantities are read. Throws InputError.
Statistic parse_statistic(const Entry& table, const ProblemSpec& problem);

}  // namespace mimc
