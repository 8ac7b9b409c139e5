// The records of a WaveSchedule: multifrontal L D L' elimination. An address counts rows of a workspace,
// which has one column per sample.

#pragma once

#include "common/plan_types.hpp"

namespace mimc {

inline constexpr int kWidestFront = 24;
/// The entries of a panel that a block holds in shared memory: 48 KiB, for four samples.
inline constexpr int kStripEntries = 1536;
/// The edge of the part of an update that one block computes.
inline constexpr int kSquare = 32;

/// A dense symmetric matrix of width + height rows: the sum of its children's updates and of its own entries
/// of M. Eliminating its first `width` columns leaves
///   the panel:   those columns, one after another, with L D below the diagonal and 1 / D on it;
///   the update:  the lower triangle of the rest, by rows.
struct Front {
  int first;  ///< column of M
  int width;
  int height;
  int rows;  ///< where the numbers in M of its last `height` rows start in WaveSchedule::rows
  int panel;
  int update;
  int child_begin, child_end;
  int entry_begin, entry_end;
};

struct Child {
  int update;
  /// Where a list starts in WaveSchedule::positions: for each row of the parent, that of the update, or -1.
  int positions;
};

/// Entry e of M is the sum of a range of Plan::assembly, and has the address e.
struct FrontEntry {
  int begin, end;
  int row, column;  ///< in its front
};

/// Rows [begin, end) below the diagonal block of a panel.
struct Strip {
  int front;
  int begin, end;
};

/// kSquare x kSquare entries of an update, from this one on.
struct Square {
  int front;
  int row, column;
};

/// A WaveSchedule's arrays, wherever they live.
struct WavesView {
  const Front* fronts;
  const Child* children;
  const int* positions;
  const int* rows;
  const FrontEntry* entries;
  const Contribution* assembly;
  const Strip* strips;
  const Square* squares;
};

}  // namespace mimc
