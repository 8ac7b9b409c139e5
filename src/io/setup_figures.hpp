#pragma once

#include <nlohmann/json.hpp>

#include "physics/discretisation.hpp"

namespace mimc {

/// The outer faces and the boundaries of level 0, the sources and points, and a row on each region and
/// boundary.
nlohmann::ordered_json setup_figures(Discretisation& problem);

}  // namespace mimc
