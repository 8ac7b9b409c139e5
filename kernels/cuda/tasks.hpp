#pragma once

// The stages around the solve. One launch runs a list of tasks of one kind, so its cost is shared by all the
// terms, fields and meshes of a batch. Pointers are to device memory, and arrays are rows x samples, so that
// a warp's accesses coalesce. No kernel uses atomics: a sample's bits do not depend on the rest of its batch.
#include <cstdint>

#include "common/derived.hpp"
#include "common/importance_sampling.hpp"
#include "common/normals.hpp"
#include "common/views.hpp"
#include "cuda/status.hpp"

namespace mimc::cuda {

inline constexpr int kWarp = 32;
inline constexpr int kTaskThreads = 128;  ///< per block

struct Draw {
  NormalsView view;
  std::int64_t first;
  int samples;
  double* normals;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{view.quad_count} * samples; }
};

/// Widens the normals in place, and writes each sample's weight.
struct Widen {
  const Widening* widenings;
  int count;
  int samples;
  double* normals;
  double* sample_weights;

  [[nodiscard]] std::int64_t threads() const { return samples; }
};

/// out = matrix in, or out += that.
struct SparseProduct {
  SparseView matrix;
  int samples;
  const double* in;
  double* out;
  bool adds = false;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{matrix.rows} * samples; }
};

/// See Contraction. With no groups listed, there is one, of all the functions: a dense product.
struct Contract {
  static constexpr int kPoints = 8;  ///< per thread; it divides every grid size

  ContractionView stage;
  int samples;
  const double* in;
  double* out;

  [[nodiscard]] std::int64_t threads() const {
    return std::int64_t{stage.groups} * (stage.points / kPoints) * stage.inner * samples;
  }
};

/// out = exp(sum of sign z), with its rows `stride` apart. With no parts, it is 1.
struct Exponentiate {
  struct Part {
    const double* z;
    double sign;
  };

  const Part* parts;
  int count;
  int cells;
  int samples;
  int stride;
  double* out;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{cells} * samples; }
};

/// The two steps of a Kriging. The first sums s up to each block past the head, and the second makes the
/// rows.
struct Krige {
  enum class Step : int { states, rows };

  Step step;
  KrigingView map;
  int terms, negated_from;
  int blocks;
  int samples;
  const double* normals;
  const double* data;
  double* states;  ///< (blocks - head) x state rows
  double* out;

  [[nodiscard]] std::int64_t threads() const {
    if (step == Step::rows) return std::int64_t{blocks} * KrigingView::kBlock * samples;
    return blocks > map.head ? std::int64_t{map.state} * samples : 0;
  }
};

/// Fills the coefficients that are products. Their rows are `stride` apart.
struct MultiplyCoefficients {
  const CoefficientProduct* products;
  int count;
  int first;  ///< coefficient
  int samples;
  int stride;
  const double* factors;
  double* coefficients;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{count} * samples; }
};

/// See Maxima.
struct TakeMaxima {
  SparseView rows;
  const int* start;
  const double* sign;
  int outputs;
  int samples;
  int stride;  ///< between the rows of `in`
  const double* in;
  double* out;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{outputs} * samples; }
};

/// A term's weighted sums of its evaluations, as in reduce_block.
struct Difference {
  struct Evaluation {
    const double* values;  ///< components x samples
    std::int64_t stride;
  };

  const Evaluation* evaluations;  ///< variants x evaluations
  const Derived* derived;
  const Alignment* alignments;  ///< null if there are none
  const double* weights;        ///< outputs x evaluations
  const double* shift;
  const double* sample_weights;  ///< null if no normal is widened
  int evaluated;                 ///< the components before the derived ones
  int evaluation_count, outputs, components, samples;
  double* y;  ///< outputs x components rows, `stride` apart
  double* squares;
  std::int64_t stride;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{outputs} * components * samples; }
};

/// out[block][row] = the moments of that part of a row of y
struct Reduce {
  struct Range {
    std::int64_t first;  ///< sample number
    int offset;          ///< into a row
    int count;
  };

  const Range* blocks;
  int block_count;
  int rows;
  double* y;
  double* squares;
  std::int64_t stride;
  Moments* out;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{kWarp} * rows * block_count; }
};

template <class Task>
struct Tasks {
  struct Item {
    Task task;
    std::int64_t threads;
  };

  const Item* items;
  const int* first_block;  ///< per item; increasing
  int count;
  int blocks;
};

// Each is one asynchronous launch.
void launch(cudaStream_t stream, const Tasks<Draw>& tasks);
void launch(cudaStream_t stream, const Tasks<Widen>& tasks);
void launch(cudaStream_t stream, const Tasks<SparseProduct>& tasks);
void launch(cudaStream_t stream, const Tasks<Contract>& tasks);
void launch(cudaStream_t stream, const Tasks<Exponentiate>& tasks);
void launch(cudaStream_t stream, const Tasks<Krige>& tasks);
void launch(cudaStream_t stream, const Tasks<MultiplyCoefficients>& tasks);
void launch(cudaStream_t stream, const Tasks<TakeMaxima>& tasks);
void launch(cudaStream_t stream, const Tasks<Difference>& tasks);
void launch(cudaStream_t stream, const Tasks<Reduce>& tasks);
void launch(cudaStream_t stream, const SparseProduct& task);

/// Throws if this build holds no code that the current device can run.
void check_kernel_image();

}  // namespace mimc::cuda
