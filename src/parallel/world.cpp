#include "parallel/world.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>

#include "mimc/config.hpp"
#include "support/fail.hpp"
#include "support/machine.hpp"

namespace mimc {
namespace {

constexpr const char* kWayOut = "To run each process as a job of its own, set MIMC_MPI=off.";

long number_in(const char* variable) {
  const char* value = std::getenv(variable);
  return value == nullptr ? 0 : std::strtol(value, nullptr, 10);
}

struct Launcher {
  const char* name = "";
  long ranks = 1;
};

/// The innermost comes first: mpirun may itself start its helpers through srun.
Launcher find_launcher() {
  const long tasks = number_in("SLURM_STEP_NUM_TASKS");
  if (const long ranks = number_in("OMPI_COMM_WORLD_SIZE"); ranks > 0) return {"Open MPI's mpirun", ranks};
  if (const long ranks = number_in("MV2_COMM_WORLD_SIZE"); ranks > 0) return {"MVAPICH's launcher", ranks};
  if (const long ranks = number_in("PMI_SIZE"); ranks > 0)
    return {ranks == tasks ? "srun" : "a launcher of MPICH's family", ranks};
  if (tasks > 0) return {"srun", tasks};
  return {};
}

[[noreturn]] void refuse_to_repeat(const Launcher& launcher) {
  fail(
      "{} started {} processes, but the MPI that mimc was built with ({}) cannot join them, so each would "
      "repeat the whole run. Use that MPI's own mpirun, or 'srun --mpi=' with a plug-in that it supports "
      "(pmix for Open MPI, pmi2 for MPICH), or rebuild mimc with the launcher's MPI. {}",
      launcher.name, launcher.ranks, config::kMpiCompiler, kWayOut);
}

}  // namespace

const Communicator& join_world() {
  const char* wish = std::getenv("MIMC_MPI");
  const Launcher launcher = find_launcher();
  if (launcher.ranks <= 1 || (wish != nullptr && std::string_view(wish) == "off"))
    return Communicator::self();
  if (!config::kWithMpi) {
    fail("this build has no MPI, so every rank would repeat the whole run. Install Open MPI and rebuild. {}",
         kWayOut);
  }
  // With no process manager to talk to, MPI_Init would abort, or start a world of one.
  const bool has_manager = std::ranges::any_of(
      std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_CONTROL_PORT", "MV2_COMM_WORLD_SIZE"},
      [](const char* variable) { return std::getenv(variable) != nullptr; });
  if (!has_manager) refuse_to_repeat(launcher);
  const Communicator& world =
      *reinterpret_cast<decltype(&mimc_mpi_world)>(module_symbol("mpi", "mimc_mpi_world"))();
  if (world.size() > 1) return world;
  world.leave(0, false);
  refuse_to_repeat(launcher);
}

}  // namespace mimc
