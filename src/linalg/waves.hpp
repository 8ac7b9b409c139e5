// A GPU's sparse direct solve: a Plan as waves of independent fronts.

#pragma once

#include "common/front_types.hpp"
#include "linalg/plan.hpp"

namespace mimc {

/// Fronts whose children are all in earlier waves. The ranges are of the schedule's lists.
struct FrontWave {
  int front_begin, front_end;
  int strip_begin, strip_end;
  int square_begin, square_end;
  // The most that any of its fronts has.
  int width, height, panel_entries;
};

/// A Plan's elimination, rearranged so that it is parallel within each sample. It holds no address for any
/// entry of the factor, so its size is that of the matrix.
struct WaveSchedule {
  std::vector<FrontWave> waves;  ///< the last holds the border alone
  std::vector<Front> fronts;     ///< by wave
  std::vector<Child> children;
  std::vector<int> positions;
  std::vector<int> rows;
  std::vector<FrontEntry> entries;
  std::vector<Strip> strips;
  std::vector<Square> squares;
  /// Where (u, -1, 0, ...) goes, if the plan has fields; else -1, and panels are not kept.
  int solution = -1;
  /// Where the functionals are left. The fields' nodes follow them, up to the end of the workspace.
  int outputs = 0;
  int workspace = 0;

  void members(auto&& visit) {
    visit(waves, fronts, children, positions, rows, entries, strips, squares, solution, outputs, workspace);
  }
};

WaveSchedule make_waves(const Plan& plan);

}  // namespace mimc
