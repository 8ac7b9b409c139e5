// The steps of a WaveSchedule. Each is one asynchronous launch. Every entry takes the same operations in the
// same order whichever kernels and block shapes are chosen, so a sample's bits do not depend on its batch.

#pragma once

#include "common/front_types.hpp"
#include "cuda/status.hpp"

namespace mimc::cuda {

/// The systems of one solver: those of all terms, evaluations and samples, side by side.
struct Systems {
  WavesView waves;
  const double* coefficients;  ///< coefficients x columns
  double* workspace;           ///< addresses x columns
  int columns;
};

/// A block takes one of `count` items for `lanes` columns, and has `workers` threads for each column.
struct BlockShape {
  int first, count;
  int lanes, workers;
  int shared_rows;  ///< the values that it needs in shared memory, per column
};

inline constexpr int kMostBlockThreads = 256;
// The edges of the register tiles, of an update that is made from shared and from global memory.
inline constexpr int kSmallTile = 2;
inline constexpr int kLargeTile = 4;
/// The partial sums into which back substitution cuts a column of a panel.
inline constexpr int kColumnParts = 8;

/// M_ij = sum of weight coefficient. Items are entries of M. It needs no shared memory, and each worker takes
/// an item of its own.
void assemble(cudaStream_t stream, const Systems& systems, const BlockShape& shape);

/// With U = L D, a panel is  U_ik = M_ik - sum over j < k of U_ij U_kj / D_j,  and its update is
/// children_ij - sum over k of U_ik U_jk / D_k.
///
/// Items are fronts, whose panels fit in shared memory. It writes their updates, and their panels if asked.
void eliminate_fronts(cudaStream_t stream, const Systems& systems, const BlockShape& shape,
                      bool keeps_panels);

// The same in two steps, for fronts that are large or few.
void factor_strips(cudaStream_t stream, const Systems& systems, const BlockShape& shape);
void update_squares(cudaStream_t stream, const Systems& systems, const BlockShape& shape);

/// x_j = -(sum over i > j of U_ij x_i) / D_j, where the border has x = (-1, 0, ...).
///
/// Items are fronts. It takes the waves last to first, and fills the rows from the address `solution` on.
void substitute(cudaStream_t stream, const Systems& systems, const BlockShape& shape, int solution,
                int unknowns);

}  // namespace mimc::cuda
