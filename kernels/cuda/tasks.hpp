// The kernels around the solve. One launch runs a list of tasks of one kind, so its cost is shared by all the
// programs of a batch. Pointers are to device memory, and arrays are rows x samples, so that
// a warp's accesses coalesce. No kernel uses atomics: a sample's bits do not depend on the rest of its batch.

#pragma once

#include <cstdint>

#include "common/derived.hpp"
#include "common/importance_sampling.hpp"
#include "common/normals.hpp"
#include "common/views.hpp"
#include "cuda/status.hpp"

namespace mimc::cuda {

inline constexpr int kWarp = 32;
inline constexpr int kTaskThreads = 128;  ///< per block

/// normals[4 q + i][n] = normal i of quad q of sample first + n. See common/normals.hpp.
struct Draw {
  NormalsView view;
  std::int64_t first;
  int samples;
  double* normals;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{view.quad_count} * samples; }
};

/// normals[row][n] *= s for each widening, and sample_weights[n] = the ratio of the densities.
struct Widen {
  const Widening* widenings;
  int count;
  int samples;
  double* normals;
  double* sample_weights;

  [[nodiscard]] std::int64_t threads() const { return samples; }
};

/// out = matrix in, or out += that. `in` is columns x samples, and `out` rows x samples.
struct SparseProduct {
  SparseView matrix;
  int samples;
  const double* in;
  double* out;
  bool adds = false;

  [[nodiscard]] std::int64_t threads() const { return std::int64_t{matrix.rows} * samples; }
};

/// out[g][p][i][n] = sum over m in group g of factor[function[m]][p] in[m][i][n], for groups x points x inner
/// x samples. With no groups listed, there is one, of all the functions: a dense product.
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

/// out = exp(sum of sign z), all cells x samples. The rows of `out` are `stride` apart. With no parts, it
/// is 1.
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

/// out = means data + T eta, in blocks of kBlock rows; see Kriging. `data` is map.data x samples, and eta is
/// `normals`, terms x samples, with its later rows negated. The first step sums s = gains eta up to each
/// block past the head, and the second makes the rows.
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

/// coefficients[first + k] = factors[first_k] factors[second_k] coefficients[coefficient_k], for each product
/// k. `factors` is factors x samples. The rows of `coefficients` are `stride` apart.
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

/// out_c = sign_c times the largest of rows [start_c, start_c+1) of (rows in). `out` is outputs x samples.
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

/// y[o][c] = sum over e of weights[o][e] g_ec, and squares[o][c] the same of (g_ec - shift_c)^2, each times
/// the sample's weight, as in reduce_block.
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
