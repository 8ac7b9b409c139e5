// The direct solve on the device.

#pragma once

#include "backend/cuda/resident.hpp"
#include "cuda/fronts.hpp"

namespace mimc::cuda {

/// Launches the waves of a solver's plan, with kernels and block shapes chosen for this batch on this device.
void queue_elimination(cudaStream_t stream, const DeviceSolver& solver, const Systems& systems,
                       int multiprocessors);

}  // namespace mimc::cuda
