#pragma once

// The records of a WaveSchedule, which runs a plan's independent panels at the same time.
namespace mimc {

/// The edge of the register tiles of the CUDA kernels.
inline constexpr int kTile = 4;

/// kTile rows below a panel's diagonal block.
struct RowTask {
  int panel;
  int first_row;  ///< counted from the top of the panel
};

/// A tile of a later panel, and all that one wave subtracts from it. One thread owns it, so there
/// are no atomics and the order of the sum is fixed.
struct TileTask {
  int address;  ///< of its first entry
  int stride;
  int first_source, last_source;
};

/// A panel's part in a tile: its row, counted from its top, for each of the tile's rows and columns,
/// or -1 where it has none.
struct TileSource {
  int address;
  int width;
  int rows[kTile];
  int columns[kTile];
};

}  // namespace mimc
