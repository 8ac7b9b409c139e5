// The records of an elimination plan, which the CPU and CUDA kernels both read. An address counts
// matrix entries in a workspace; each entry holds one value per sample.

#pragma once

namespace mimc {

/// Panels up to this size list the address of every entry they update. For taller ones the list
/// outweighs its gain.
inline constexpr int kWidestFlatPanel = 8;
inline constexpr int kTallestFlatPanel = 64;
inline constexpr int kWidestPanel = 72;

/// Consecutive columns of the factor that share one row structure, stored by rows: `width` rows of the
/// diagonal block, then `height` rows below it. With M = L D L', an eliminated panel holds L D below
/// the diagonal and 1 / D on it. Entries above the diagonal are scratch.
struct Panel {
  int first;  ///< column
  int width;
  int height;
  int address;
  int rows;  ///< where its `height` row numbers start in Plan::rows
  /// A leaf opens itself and the ancestors that it is the first to update: it zeroes this range of the
  /// workspace, and writes their matrix entries into it. Other panels have both ranges empty.
  int clear_begin, clear_end;
  int assembly_begin, assembly_end;
  /// If flat, a range of Plan::addresses: the target of each entry of the update's lower triangle,
  /// by rows. Otherwise a range of Plan::targets.
  int update_begin, update_end;
  int is_flat;
};

/// A matrix entry is the sum of weight . coefficient over consecutive contributions. They hold two
/// products each, as an edge of a triangle mesh has two cells.
struct Contribution {
  int address;
  int continues;  ///< all bits set if the one before is of the same entry, else zero
  int coefficient[2];
  double weight[2];
};

/// Up to kWidestPanel columns [begin, end) of a panel's update, which all land in one later panel. Its entry
/// (i, j), for i >= begin, has the address  Plan::addresses[bases + i] + (row number of j).
struct Target {
  int begin, end;
  int bases;
};

/// A Plan's arrays, wherever they live.
struct PlanView {
  const Panel* panels;
  const int* rows;
  const int* addresses;
  const Target* targets;
  const Contribution* assembly;
  int panel_count;  ///< the last is the border, which is not eliminated
};

}  // namespace mimc
