#pragma once

// Non-owning forms of the host's sparse matrices and contractions, for kernels.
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

}  // namespace mimc
