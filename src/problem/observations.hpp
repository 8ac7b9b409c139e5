// Files of measured conductivities.

#pragma once

#include "problem/spec.hpp"

namespace mimc {

/// The rows of a CSV file with the columns x, y, (z), conductivity and (error), however it was saved. Throws
/// InputError, starting with `name`.
std::vector<Observation> read_observations(std::string_view bytes, const std::string& name);

}  // namespace mimc
