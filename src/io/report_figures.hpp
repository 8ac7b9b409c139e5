#pragma once

#include <nlohmann/json.hpp>

#include "io/record.hpp"

namespace mimc {

/// The data for the report's meshes, fields and histograms of a heat problem. It comes from a few plain
/// samples on a coarse mesh, which are taken here, on this rank's CPU.
nlohmann::ordered_json report_figures(const Result& result, const Record& record, int threads);

class Discretisation;

/// Those that need no run: meshes, observations and sample fields.
nlohmann::ordered_json input_figures(Discretisation& problem);

}  // namespace mimc
