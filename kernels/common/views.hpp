// Non-owning forms of the host's sparse matrices and contractions, for kernels.

#pragma once

#include "common/portable.hpp"

namespace mimc {

struct SparseView {
  const int* start;
  const int* column;
  const double* value;
  int rows;
};

/// The edge of the patches of a grid, which a contraction skips where no cell meets them.
inline constexpr int kPatch = 4;

/// See Contraction.
struct ContractionView {
  const double* factor;
  const int* group_start;
  const int* function;
  int points;
  int functions;
  int inner;
  int groups;
};

/// A Kriging's arrays, wherever they live.
struct KrigingView {
  static constexpr int kBlock = 16;

  const double* tables;
  const double* gains;
  int data;   ///< columns
  int state;  ///< rows of s
  int head;   ///< blocks

  /// What block k reads of the earlier normals: those themselves, or s.
  [[nodiscard]] MIMC_HOST_DEVICE int carried(int k) const { return k < head ? k * kBlock : state; }
  /// Block k's table: kBlock x (data + carried + kBlock), by columns.
  [[nodiscard]] MIMC_HOST_DEVICE long table_start(long k) const {
    const long early = k < head ? k : head;
    return kBlock * (k * (data + kBlock) + early * (early - 1) / 2 * kBlock + (k - early) * state);
  }
};

/// A coefficient that is two factors of the parameters times an earlier coefficient.
struct CoefficientProduct {
  int first, second;
  int coefficient;
};

/// A maximum must not hide a solve that failed.
MIMC_HOST_DEVICE inline double larger_or_nan(double so_far, double value) {
  return value <= so_far || so_far != so_far ? so_far : value;
}

}  // namespace mimc
