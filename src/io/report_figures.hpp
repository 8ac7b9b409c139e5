// The data that a page's scripts draw: meshes, fields, temperatures and histograms.

#pragma once

#include <nlohmann/json.hpp>

#include "io/preview.hpp"
#include "mimc/result.hpp"

namespace mimc {

/// With no result, only the inputs.
nlohmann::ordered_json report_figures(const Preview& preview, const Result* result);

}  // namespace mimc
