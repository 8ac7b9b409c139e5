// Takes the samples that a report draws, on this rank's CPU.

#pragma once

#include "io/preview.hpp"
#include "physics/discretisation.hpp"

namespace mimc {

/// After a run that reached `finest`.
Preview preview_of_run(Discretisation& problem, const Index& finest, int threads);

/// What needs no solve: meshes, observations and sample fields.
Preview preview_of_inputs(Discretisation& problem);

}  // namespace mimc
