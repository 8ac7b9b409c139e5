// The solves of a batch. Those of one solver lie side by side, whichever terms they belong to.
#include "backend/cuda/batch.hpp"

namespace mimc::cuda {

DeviceBatch::SolverColumns& DeviceBatch::columns_of(const op::Solve& solve) {
  const auto found = std::ranges::find(solvers_, solve.solver, &SolverColumns::solver);
  return found != solvers_.end()
             ? *found
             : solvers_.emplace_back(SolverColumns{solve.solver, &device_.resident.of(solve)});
}

void DeviceBatch::lay_out_solvers(std::span<const Portion> portions) {
  for (const Portion& portion : portions) {
    for (const Program::Step& step : portion.program->steps()) {
      if (const auto* solve = step.as<op::Solve>()) columns_of(*solve).count += portion.samples;
    }
  }
  std::ranges::stable_sort(solvers_, std::greater(),
                           [](const SolverColumns& own) { return own.solver->work(); });
  for (SolverColumns& columns : solvers_) allocate(columns);
}

void DeviceBatch::allocate(SolverColumns& columns) {
  const DeviceSolver& resident = *columns.resident;
  const int count = columns.count;
  columns.coefficients = scratch_.take<double>(std::int64_t{columns.solver->coefficients()} * count);
  if (resident.multigrid != nullptr) {
    columns.outputs =
        columns.systems.emplace<IterativeSystems>(resident, columns.coefficients, count, scratch_).outputs;
    return;
  }
  const WaveSchedule& schedule = *resident.schedule;
  auto* workspace = scratch_.take<double>(std::int64_t{schedule.workspace} * count);
  const auto row = [&](std::int64_t address) { return workspace + address * count; };
  if (schedule.solution >= 0)
    extractions_.add({resident.extraction, count, row(schedule.solution),
                      row(schedule.outputs + resident.plan->functionals)});
  columns.systems = Systems{resident.waves, columns.coefficients, workspace, count};
  columns.outputs = row(schedule.outputs);
}

std::pair<DeviceRows, bool> DeviceBatch::place_for_solve(int step, const Frame& frame) {
  const auto reader = frame.solves.find(step);
  if (reader == frame.solves.end())
    return {{take(frame.program->steps()[step].rows, frame), frame.samples}, true};
  SolverColumns& columns = columns_of(*reader->second);
  const int column = std::exchange(columns.taken, columns.taken + frame.samples);
  return {{columns.coefficients + column, columns.count}, column == 0};
}

DeviceRows DeviceBatch::add(const op::Solve& solve, int /*step*/, Frame& frame) {
  const SolverColumns& columns = columns_of(solve);
  return {columns.outputs + (frame.at(solve.coefficients).data - columns.coefficients), columns.count};
}

void DeviceBatch::launch_solves() {
  cudaStream_t stream = device_.bus.stream();
  MIMC_CHECKED(cudaEventRecord, device_.ready, stream);
  std::vector<const SolverQueue*> started;
  const auto join = [&] {
    for (const SolverQueue* queue : started) MIMC_CHECKED(cudaStreamWaitEvent, stream, queue->done, 0);
  };
  try {
    for (const SolverColumns& columns : solvers_) {
      const auto* systems = std::get_if<Systems>(&columns.systems);
      if (systems == nullptr) continue;
      SolverQueue& own = device_.queues[columns.solver];
      started.push_back(&own);
      MIMC_CHECKED(cudaStreamWaitEvent, own.stream, device_.ready, 0);
      own.graph.launch(own.stream, *systems, [&] {
        queue_elimination(own.stream, *columns.resident, *systems, device_.multiprocessors);
      });
      MIMC_CHECKED(cudaEventRecord, own.done, own.stream);
    }
    for (const SolverColumns& columns : solvers_) {
      if (const auto* systems = std::get_if<IterativeSystems>(&columns.systems))
        iterate(device_.bus, device_.queues[columns.solver].graph, *systems, device_.multiprocessors);
    }
  } catch (...) {
    join();  // before their memory is used again
    throw;
  }
  join();
}

}  // namespace mimc::cuda
