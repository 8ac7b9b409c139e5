#pragma once

// Launchers. Pointers are to device memory, and arrays are rows x columns with one sample per column,
// so that a warp's accesses coalesce. All are asynchronous, allocate nothing and use no atomics:
// a column's bits do not depend on the other columns.
#include <cstdint>

#include "common/normals.hpp"
#include "common/plan_types.hpp"
#include "common/views.hpp"
#include "common/wave_types.hpp"
#include "common/widening.hpp"
#include "cuda/status.hpp"

namespace mimc::cuda {

/// The most columns of any launch.
inline constexpr int kMostColumns = 1 << 20;

/// Throws if this build holds no code that the current device can run.
void check_kernel_image();

void draw(cudaStream_t stream, const NormalsView& view, std::int64_t first, int samples, double* normals);

/// Widens the normals in place, and writes each sample's weight.
void widen_normals(cudaStream_t stream, const Widening* widenings, int count, int samples, double* normals,
                   double* sample_weights);

void contract(cudaStream_t stream, const ContractionView& stage, int samples, const double* in, double* out);

struct FieldSum {
  const double* z;       ///< the composed segments, each starting at one of `first_row`
  const int* first_row;  ///< per segment
  const int* signs;      ///< solves x segments
  int segments;
  int begin, end;  ///< the segments of this field
  int cells;
};
/// out[cell][solve samples + n] = exp(sum of sign z). With no segments, it is 1.
void exponentiate(cudaStream_t stream, const FieldSum& sum, int solves, int samples, double* out);

/// A thread walks the whole plan for its column, and substitutes back if `solution` is given.
void eliminate_by_samples(cudaStream_t stream, const PlanView& plan, int columns, const double* slots,
                          double* workspace, double* solution);

// The steps of a WaveSchedule. The workspace must be zero before `assemble`.
void assemble(cudaStream_t stream, const PlanView& plan, const int* entry_starts, int entries, int columns,
              const double* slots, double* workspace);
void factor_diagonals(cudaStream_t stream, const PlanView& plan, const int* panels, int count, int columns,
                      double* workspace);
void solve_rows(cudaStream_t stream, const PlanView& plan, const RowTask* tasks, int count, int columns,
                double* workspace);
void update_tiles(cudaStream_t stream, const TileTask* tasks, int count, const TileSource* sources,
                  int columns, double* workspace);
/// Takes the waves last to first, after start_substitution.
void substitute(cudaStream_t stream, const PlanView& plan, const int* panels, int count, int columns,
                double* workspace, double* solution);
void start_substitution(cudaStream_t stream, const PlanView& plan, int columns, double* solution);

/// Copies the scalar quantities from the border to `out`.
void read_scalars(cudaStream_t stream, const PlanView& plan, int scalars, int columns, double* workspace,
                  double* out);

struct Differences {
  const double* values;   ///< components x solves x samples
  const double* weights;  ///< outputs x solves
  const double* shift;
  int outputs, components, solves, samples;
  double* y;  ///< outputs x components rows, `stride` apart
  double* squares;
  std::int64_t stride;
};
/// Adds one pass's weighted evaluations to y and squares.
void add_differences(cudaStream_t stream, const Differences& differences);

/// Weights y and squares, once all passes are in. `total_weights` is per output; see Term::total_weight.
void weigh_differences(cudaStream_t stream, const Differences& differences, const double* total_weights,
                       const double* sample_weights);

struct BlockRange {
  std::int64_t first;  ///< sample number
  int offset;          ///< into a row of y
  int count;
};
/// out[block][row] = block_moments
void reduce_blocks(cudaStream_t stream, const double* y, const double* squares, std::int64_t stride, int rows,
                   const BlockRange* blocks, int block_count, Moments* out);

}  // namespace mimc::cuda
