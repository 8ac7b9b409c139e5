#pragma once

// Operations on one panel of one sample, shared by both ways of running a plan. U is L D.
#include "cuda/launch.cuh"

namespace mimc::cuda {

using Workspace = Column<double>;

__device__ inline double value_of(const Contribution& pair, Column<const double> slots) {
  return pair.coefficient[0] * slots[pair.slot[0]] + pair.coefficient[1] * slots[pair.slot[1]];
}

/// The threads that share a panel: this one alone.
struct Alone {
  static constexpr int kSize = 1;
  __device__ static int number() { return 0; }
  __device__ static void wait() {}
};

/// Or the kWorkers of a team launch.
struct Together {
  static constexpr int kSize = kWorkers;
  __device__ static int number() { return static_cast<int>(threadIdx.y); }
  __device__ static void wait() { __syncthreads(); }
};

/// Factors the diagonal block. A thread that is not `active` only keeps the barriers.
template <class Crew>
__device__ inline void factor_diagonal(Workspace block, int width, bool active) {
  for (int k = 0; k < width; ++k) {
    const double inverse = active ? 1 / block[k * width + k] : 0;
    for (int i = k + 1 + Crew::number(); active && i < width; i += Crew::kSize) {
      const double l = block[i * width + k] * inverse;
      for (int j = k + 1; j <= i; ++j) block[i * width + j] -= l * block[j * width + k];
    }
    Crew::wait();  // column k + 1 is complete, and all have read pivot k
    if (active && Crew::number() == 0) block[k * width + k] = inverse;
  }
}

/// sums[i][j] += sum over k < depth of U[rows[i]][k] U[columns[j]][k] / D[k]. A row of -1 is zero.
__device__ inline void add_tile_product(Workspace block, int width, int depth, const int (&rows)[kTile],
                                        const int (&columns)[kTile], double (&sums)[kTile][kTile]) {
  for (int k = 0; k < depth; ++k) {
    const double inverse = block[k * width + k];
    double l[kTile];
    MIMC_UNROLLED
    for (int j = 0; j < kTile; ++j) l[j] = columns[j] < 0 ? 0 : block[columns[j] * width + k] * inverse;
    MIMC_UNROLLED
    for (int i = 0; i < kTile; ++i) {
      const double u = rows[i] < 0 ? 0 : block[rows[i] * width + k];
      MIMC_UNROLLED
      for (int j = 0; j < kTile; ++j) sums[i][j] += u * l[j];
    }
  }
}

/// first, first + 1, ..., with -1 from `end` on.
__device__ inline void count_from(int first, int end, int (&numbers)[kTile]) {
  MIMC_UNROLLED
  for (int i = 0; i < kTile; ++i) numbers[i] = first + i < end ? first + i : -1;
}

/// Turns up to kTile rows below the factored diagonal block into U.
__device__ inline void solve_row_tile(Workspace block, const Panel& panel, int first_row) {
  const int width = panel.width;
  int rows[kTile];
  count_from(first_row, width + panel.height, rows);
  for (int first = 0; first < width; first += kTile) {
    int columns[kTile];
    count_from(first, width, columns);
    double u[kTile][kTile] = {};
    add_tile_product(block, width, first, rows, columns, u);
    MIMC_UNROLLED
    for (int j = 0; j < kTile; ++j) {
      if (columns[j] < 0) continue;
      MIMC_UNROLLED
      for (int k = 0; k < j; ++k) {
        const double l = block[columns[j] * width + first + k] * block[(first + k) * (width + 1)];
        MIMC_UNROLLED
        for (int i = 0; i < kTile; ++i) u[i][j] += u[i][k] * l;
      }
      MIMC_UNROLLED
      for (int i = 0; i < kTile; ++i) {
        if (rows[i] >= 0) u[i][j] = block[rows[i] * width + columns[j]] -= u[i][j];
      }
    }
  }
}

/// The border's part of the solution: -1 for the load, 0 for each quantity.
__device__ inline void start_solution(const Panel& border, Column<double> x) {
  for (int i = 0; i < border.width; ++i) x[border.first + i] = i == 0 ? -1 : 0;
}

/// x_j = -(sum over i > j of U_ij x_i) / D_j, for the panel's columns.
template <class Crew>
__device__ inline void substitute_panel(const PlanView& plan, const Panel& panel, Workspace block,
                                        Column<double> x, bool active) {
  const int width = panel.width;
  const Column<double> own = x + panel.first;
  for (int j = Crew::number(); active && j < width; j += Crew::kSize) {
    double sum = 0;
    for (int i = 0; i < panel.height; ++i)
      sum -= block[(width + i) * width + j] * x[plan.rows[panel.rows + i]];
    own[j] = sum;
  }
  // Worker j mod kSize owns x_j throughout, so one barrier per column is enough.
  for (int i = width - 1; i >= 0; --i) {
    if (active && i % Crew::kSize == Crew::number()) own[i] *= block[i * width + i];
    Crew::wait();
    for (int j = Crew::number(); active && j < i; j += Crew::kSize) own[j] -= block[i * width + j] * own[i];
  }
}

}  // namespace mimc::cuda
