#include "backend/cuda/elimination.hpp"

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

/// With many samples a warp takes one task for 32 of them. With few, or with large fronts, a block takes
/// as few as fill a sector, and has more workers for each. `tasks` is how many could work at once on an item.
BlockShape shape_for(int multiprocessors, int first, int last, int columns, int shared_rows, int tasks) {
  const auto is_too_wide = [&](int lanes) {
    const std::int64_t blocks = std::int64_t{last - first} * (columns / lanes);
    return lanes * shared_rows > kSharedValues || lanes * tasks > kMostTurns * kMostBlockThreads ||
           blocks < multiprocessors;
  };
  int lanes = kWarp;
  while (lanes > kSamplesPerSector && is_too_wide(lanes)) lanes /= 2;
  const auto workers = static_cast<int>(std::bit_ceil(static_cast<unsigned>(tasks)));
  return {first, last - first, lanes, std::clamp(workers, kWarp / lanes, kMostBlockThreads / lanes),
          shared_rows};
}

/// One kernel moves the least data. Two spread a front over more multiprocessors, which is quicker if some
/// would be idle.
void queue_wave(cudaStream_t stream, const FrontWave& wave, const Systems& systems, int multiprocessors,
                bool keeps_panels) {
  constexpr int kMostWorkers = kMostBlockThreads / kSamplesPerSector;
  const int columns = systems.columns;
  const int rows = wave.width + wave.height;
  const int tiles = tiles_of_update(wave.height, kSmallTile);
  const bool fills_device =
      std::int64_t{wave.front_end - wave.front_begin} * columns >= kSamplesPerSector * multiprocessors;
  const bool has_update = wave.square_end > wave.square_begin;
  if (has_update && wave.panel_entries <= kStripEntries &&
      tiles <= kMostWorkers * (fills_device ? kMostTurns : kMostTurns / 4)) {
    return eliminate_fronts(stream, systems,
                            shape_for(multiprocessors, wave.front_begin, wave.front_end, columns,
                                      wave.panel_entries, std::max(rows, tiles)),
                            keeps_panels);
  }
  factor_strips(stream, systems,
                shape_for(multiprocessors, wave.strip_begin, wave.strip_end, columns,
                          std::min(wave.panel_entries, kStripEntries), rows));
  constexpr int kTilesOfSquare = kSquare * kSquare / kLargeTile / kLargeTile;
  update_squares(stream, systems,
                 shape_for(multiprocessors, wave.square_begin, wave.square_end, columns, 0, kTilesOfSquare));
}

}  // namespace

void queue_elimination(cudaStream_t stream, const DeviceSolver& solver, const Systems& systems,
                       int multiprocessors) {
  const WaveSchedule& schedule = *solver.schedule;
  const int lanes = std::min<int>(kWarp, std::bit_ceil(static_cast<unsigned>(systems.columns)));
  assemble(stream, systems,
           {0, static_cast<int>(schedule.entries.size()), lanes, kMostBlockThreads / lanes, 0});
  const bool substitutes = schedule.solution >= 0;
  for (const FrontWave& wave : schedule.waves)
    queue_wave(stream, wave, systems, multiprocessors, substitutes);
  for (auto wave = schedule.waves.rbegin(); substitutes && wave != schedule.waves.rend(); ++wave) {
    const int sums = kColumnParts * wave->width;
    substitute(stream, systems,
               shape_for(multiprocessors, wave->front_begin, wave->front_end, systems.columns, sums, sums),
               schedule.solution, solver.plan->unknowns);
  }
}

}  // namespace mimc::cuda
