#pragma once

#include "common/wave_types.hpp"
#include "solver/plan.hpp"

namespace mimc {

/// A plan with Storage::factor, rearranged so that it is parallel within each sample. A wave holds
/// the panels whose descendants are all in earlier waves.
struct WaveSchedule {
  /// Where a wave starts in each list.
  struct Start {
    int panel, row, tile;
  };

  std::vector<Start> starts;  ///< one per wave, then the ends
  std::vector<int> panels;
  std::vector<RowTask> rows;
  std::vector<TileTask> tiles;
  std::vector<TileSource> sources;
  /// Where the contributions to each assembled entry start in Plan::assembly, then their end.
  std::vector<int> entry_starts;
};

WaveSchedule make_waves(const Plan& plan);

}  // namespace mimc
