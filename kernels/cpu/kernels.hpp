#pragma once

#include <cstdint>
#include <span>
#include <vector>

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

  /// The normals of samples first .. first + lanes - 1.
  void (*draw)(const NormalsView& view, std::int64_t first, double* normals);
  /// out = table in, for a rows x columns table stored by columns. `rows` is a multiple of 8.
  void (*multiply_table)(const double* table, int rows, int columns, const double* in, double* out);
  void (*multiply_sparse)(const SparseView& matrix, const double* in, double* out);
  /// If `patch_used` is given, only those 4 x 4 patches of the output are computed.
  void (*contract)(const ContractionView& stage, const std::uint8_t* patch_used, const double* in,
                   double* out);
  /// out = exp(the signed sum of the parts)
  void (*exponentiate)(std::span<const SignedPart> parts, int rows, double* out);
  /// Assembles and eliminates. The scalar quantities are left in the workspace. `packing` is scratch
  /// of kPackingRows.
  void (*eliminate)(const PlanView& plan, const double* slots, double* workspace, double* packing);
  /// (u, -1, 0, ...) from the kept factor.
  void (*substitute)(const PlanView& plan, const double* workspace, double* solution);
};

/// Those that this processor can run, widest first.
const std::vector<Kernels>& available_kernels();

}  // namespace mimc::cpu
