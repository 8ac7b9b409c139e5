// The data for a drawing of a problem's boundaries, regions and sources.

#pragma once

#include <nlohmann/json.hpp>

#include "fem/domain.hpp"

namespace mimc {

/// The outer faces and the boundaries of a domain, the sources and points, and a row on each region and
/// boundary.
nlohmann::ordered_json setup_figures(const Domain& domain);

}  // namespace mimc
