// The CPU's kernels, as one table for each instruction set.

#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/grid_types.hpp"
#include "common/normals.hpp"
#include "common/plan_types.hpp"
#include "common/views.hpp"

namespace mimc::cpu {

inline constexpr int kPackingRows = kWidestPanel * kWidestPanel;

struct SignedPart {
  const double* values;
  double sign;
};

/// The hot loops, compiled for one instruction set. Every array of samples is rows x lanes, aligned
/// to a vector. Lanes never mix, so a sample's bits depend on neither its lane nor its neighbours.
/// The caller owns all memory.
struct Kernels {
  const char* name;
  int lanes;

  /// The normals of samples first .. first + lanes - 1, in 4 view.quad_count rows.
  void (*draw)(const NormalsView& view, std::int64_t first, double* normals);
  /// out = table in, for a rows x columns table stored by columns. `rows` is a multiple of 8.
  void (*multiply_table)(const double* table, int rows, int columns, const double* in, double* out);
  /// out = matrix in
  void (*multiply_sparse)(const SparseView& matrix, const double* in, double* out);
  /// out[g][p][i] = sum over m in group g of factor[function[m]][p] in[m][i], for groups x points x inner
  /// rows.
  /// If `patch_used` is given, only those 4 x 4 patches of the output are computed. Several threads
  /// can each take one of `parts`.
  void (*contract)(const ContractionView& stage, const std::uint8_t* patch_used, const double* in,
                   double* out, int part, int parts);
  /// out = exp(sum of sign values), all with `rows` rows.
  void (*exponentiate)(std::span<const SignedPart> parts, int rows, double* out);
  /// M = sum of weight coefficient, and then M = L D L' up to the border, which is left with the functionals
  /// C A^-1 b + d. `workspace` has Plan::workspace rows, and `packing` is scratch of kPackingRows.
  void (*eliminate)(const PlanView& plan, const double* coefficients, double* workspace, double* packing);
  /// solution = (A^-1 b, -1, 0, ...) from the kept factor, in Plan::size rows.
  void (*substitute)(const PlanView& plan, const double* workspace, double* solution);

  // For multigrid; see GridOperations. Those with a pattern take rows [begin, end), and add to earlier ones.
  using Sweep = void(const PatternView& matrix, int begin, int end, const float* values, const double* load,
                     double* solution, double* other);
  /// To single precision, for `count` rows.
  void (*round_values)(int count, const double* values, float* rounded);
  /// out = (L + D + U) in. `values` has a row for each entry of L + D.
  void (*multiply_symmetric)(const PatternView& matrix, int begin, int end, const double* values,
                             const double* in, double* out);
  /// solution = (L + D)^-1 load, and other = -U solution, which is the residual.
  Sweep* sweep_forward;
  /// solution = (D + U)^-1 (load - L solution). `other` gathers U solution, and must start as zero.
  Sweep* sweep_backward;
  /// out += matrix in
  void (*add_sparse)(const SparseView& matrix, const double* in, double* out);
  /// to = keep to + add from, with one `keep` and `add` for each lane. Those need no alignment.
  void (*combine)(int rows, const double* keep, double* to, const double* add, const double* from);
  /// Two rows for each segment: its sum, and that of its summands' sizes. `out` needs no alignment.
  void (*sum_segments)(const SegmentsView& segments, const double* a, const double* b, double* out);
};

/// Those that this processor can run, widest first.
const std::vector<Kernels>& available_kernels();

}  // namespace mimc::cpu
