#include "parallel/world.hpp"

#include <cstdlib>

#include "mimc/config.hpp"
#include "support/fail.hpp"
#include "support/machine.hpp"

namespace mimc {

const Team& join_world() {
  const auto ranks_in = [](const char* variable) {
    const char* value = std::getenv(variable);
    return value == nullptr ? 0 : std::strtol(value, nullptr, 10);
  };
  const bool by_slurm = std::getenv("PMIX_RANK") != nullptr && ranks_in("SLURM_STEP_NUM_TASKS") > 1;
  if (ranks_in("OMPI_COMM_WORLD_SIZE") <= 1 && ranks_in("PMI_SIZE") <= 1 && !by_slurm) return Team::solo();
  if (!config::kWithMpi)
    fail("this build has no MPI, so every rank would repeat the whole run. Install Open MPI and rebuild.");
  return *reinterpret_cast<decltype(&mimc_mpi_team)>(module_symbol("mpi", "mimc_mpi_team"))();
}

}  // namespace mimc
