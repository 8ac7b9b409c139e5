// Joins the ranks of an MPI launcher.

#pragma once

#include "mimc/error.hpp"
#include "support/communicator.hpp"

namespace mimc {

/// The ranks that an MPI launcher started, or the communicator of one if there was no launcher.
/// MPI lives in a module that only the first case loads. Throws if our MPI cannot join the launcher's ranks.
const Communicator& join_world();

}  // namespace mimc

extern "C" MIMC_API const mimc::Communicator* mimc_mpi_world();
