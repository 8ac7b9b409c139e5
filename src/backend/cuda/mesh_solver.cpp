#include "backend/cuda/mesh_solver.hpp"

#include <bit>

#include "cuda/tasks.hpp"

namespace mimc::cuda {
namespace {

constexpr int kSharedValues = kStripEntries * kSamplesPerSector;
constexpr int kMostTurns = 8;  // of a worker through its front's tasks, unless the block is full

int tiles_of_update(int height, int tile) {
  const int side = (height + tile - 1) / tile;
  return side * (side + 1) / 2;
}

/// The arrays of a mesh are placed together, so one of them stands for all.
bool is_same(const Systems& one, const Systems& other) {
  return one.waves.fronts == other.waves.fronts && one.slots == other.slots &&
         one.workspace == other.workspace && one.columns == other.columns;
}

}  // namespace

MeshSolver::MeshSolver(int multiprocessors) : multiprocessors_(multiprocessors) {
  MIMC_CHECKED(cudaEventCreateWithFlags, done_.receive(), cudaEventDisableTiming);
}

/// With many samples a warp takes one task for 32 of them. With few, or with large fronts, a block takes
/// as few as fill a sector, and has more workers for each. `tasks` is how many could work at once on an item.
Teams MeshSolver::teams(int first, int last, int columns, int shared_rows, int tasks) const {
  const auto is_too_wide = [&](int lanes) {
    const std::int64_t blocks = std::int64_t{last - first} * (columns / lanes);
    return lanes * shared_rows > kSharedValues || lanes * tasks > kMostTurns * kMostTeamThreads ||
           blocks < multiprocessors_;
  };
  int lanes = kWarp;
  while (lanes > kSamplesPerSector && is_too_wide(lanes)) lanes /= 2;
  const auto workers = static_cast<int>(std::bit_ceil(static_cast<unsigned>(tasks)));
  return {first, last - first, lanes, std::clamp(workers, kWarp / lanes, kMostTeamThreads / lanes),
          shared_rows};
}

/// One kernel moves the least data. Two spread a front over more multiprocessors, which is quicker if some
/// would be idle.
void MeshSolver::queue_wave(const FrontWave& wave, const Systems& systems, bool keeps_panels) const {
  constexpr int kMostWorkers = kMostTeamThreads / kSamplesPerSector;
  const int columns = systems.columns;
  const int rows = wave.width + wave.height;
  const int tiles = tiles_of_update(wave.height, kSmallTile);
  const bool fills_device =
      std::int64_t{wave.front_end - wave.front_begin} * columns >= kSamplesPerSector * multiprocessors_;
  const bool has_update = wave.square_end > wave.square_begin;
  if (has_update && wave.panel_entries <= kStripEntries &&
      tiles <= kMostWorkers * (fills_device ? kMostTurns : kMostTurns / 4)) {
    return eliminate_fronts(
        stream_, systems,
        teams(wave.front_begin, wave.front_end, columns, wave.panel_entries, std::max(rows, tiles)),
        keeps_panels);
  }
  factor_strips(
      stream_, systems,
      teams(wave.strip_begin, wave.strip_end, columns, std::min(wave.panel_entries, kStripEntries), rows));
  constexpr int kTilesOfSquare = kSquare * kSquare / kLargeTile / kLargeTile;
  update_squares(stream_, systems, teams(wave.square_begin, wave.square_end, columns, 0, kTilesOfSquare));
}

void MeshSolver::queue(const DeviceMesh& mesh, const Systems& systems) const {
  const WaveSchedule& schedule = *mesh.schedule;
  const int lanes = std::min<int>(kWarp, std::bit_ceil(static_cast<unsigned>(systems.columns)));
  assemble(stream_, systems,
           {0, static_cast<int>(schedule.entries.size()), lanes, kMostTeamThreads / lanes, 0});
  const bool has_fields = schedule.solution >= 0;
  for (const FrontWave& wave : schedule.waves) queue_wave(wave, systems, has_fields);
  for (auto wave = schedule.waves.rbegin(); has_fields && wave != schedule.waves.rend(); ++wave) {
    const int sums = kColumnParts * wave->width;
    substitute(stream_, systems, teams(wave->front_begin, wave->front_end, systems.columns, sums, sums),
               schedule.solution, mesh.plan->unknowns);
  }
}

cudaGraphExec_t MeshSolver::record(const DeviceMesh& mesh, const Systems& systems) {
  Owned<cudaGraph_t, cudaGraphDestroy> graph;
  MIMC_CHECKED(cudaStreamBeginCapture, stream_, cudaStreamCaptureModeThreadLocal);
  try {
    queue(mesh, systems);
  } catch (...) {
    static_cast<void>(cudaStreamEndCapture(stream_, graph.receive()));
    throw;
  }
  MIMC_CHECKED(cudaStreamEndCapture, stream_, graph.receive());
  std::size_t nodes = 0;
  MIMC_CHECKED(cudaGraphGetNodes, graph, nullptr, &nodes);
  Executable& kept = graphs_[nodes];
  if (cudaGraphExecUpdateResultInfo result{};
      kept == nullptr || cudaGraphExecUpdate(kept, graph, &result) != cudaSuccess) {
    static_cast<void>(cudaGetLastError());
    kept = {};
    MIMC_CHECKED(cudaGraphInstantiate, kept.receive(), graph, 0);
  }
  return kept;
}

cudaEvent_t MeshSolver::start(const DeviceMesh& mesh, const Systems& systems, cudaEvent_t ready) {
  if (latest_ == nullptr || !is_same(systems, latest_systems_)) {
    latest_ = nullptr;  // in case it throws
    latest_ = record(mesh, systems);
    latest_systems_ = systems;
  }
  MIMC_CHECKED(cudaStreamWaitEvent, stream_, ready, 0);
  MIMC_CHECKED(cudaGraphLaunch, latest_, stream_);
  MIMC_CHECKED(cudaEventRecord, done_, stream_);
  return done_;
}

}  // namespace mimc::cuda
