// The steps of multigrid; see GridOperations. A thread takes a row, or a segment, of one sample. Each
// function is one asynchronous launch.

#pragma once

#include "common/grid_types.hpp"
#include "cuda/tasks.hpp"

namespace mimc::cuda {

/// Rows [begin, end) of a matrix L + D + U. Those of a sweep must not touch each other.
struct GridRows {
  enum class Step {
    forward,    ///< out = (in - L out) / D
    remainder,  ///< out = -U in
    backward,   ///< out = (in - (L + U) out) / D
    product     ///< out = (L + D + U) in
  };

  Step step;
  PatternView matrix;
  int begin, end;
  int samples;
  const double* values;  ///< entries x samples
  const double* in;      ///< rows x samples, as is `out`
  double* out;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{end - begin} * samples; }
};

/// out[k] = value, for k < count
struct Fill {
  std::int64_t count;
  double value;
  double* out;

  [[nodiscard]] std::int64_t threads() const { return count; }
};

/// to = keep to + add from, both rows x samples
struct Combine {
  int rows, samples;
  const double* factors;  ///< a row of `keep`, then one of `add`
  const double* from;
  double* to;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{rows} * samples; }
};

/// out[s] = (the sum of a[k] b[column[k]] over segment s, that of the summands' sizes)
struct SumSegments {
  SegmentsView segments;
  int samples;
  const double* a;
  const double* b;
  double* out;  ///< segments x 2 x samples

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{segments.count} * samples; }
};

void launch(cudaStream_t stream, const GridRows& task);
void launch(cudaStream_t stream, const Fill& task);
void launch(cudaStream_t stream, const Combine& task);
void launch(cudaStream_t stream, const SumSegments& task);

}  // namespace mimc::cuda
