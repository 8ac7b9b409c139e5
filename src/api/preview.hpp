// Takes the samples that a report draws, on this rank's CPU.

#pragma once

#include "io/preview.hpp"
#include "io/record.hpp"
#include "physics/discretisation.hpp"

namespace mimc {

/// For the record of a heat problem's run.
Preview preview_of_run(const Record& record, int threads);

/// What needs no solve: meshes, observations and sample fields.
Preview preview_of_inputs(Discretisation& problem);

}  // namespace mimc
