// Assigns Philox counters and Sobol' dimensions to a term's normals.

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "common/importance_sampling.hpp"
#include "common/normals.hpp"
#include "sampling/term.hpp"

namespace mimc {

/// Where a term's normals come from, and the rows that they fill.
struct NormalLayout {
  /// `counts` has the normals of each direction. Those of the `leading` one get the first Sobol' dimensions.
  /// The rest go to the directions in turn, so that each one's first normals get the best.
  NormalLayout(const Term& term, std::vector<int> counts, std::optional<int> leading = {});

  [[nodiscard]] int rows() const { return 4 * static_cast<int>(quads.size()); }
  [[nodiscard]] bool uses_sobol() const;
  [[nodiscard]] NormalsView view() const;
  /// Widens the normals of one sample, which are `stride` apart, and returns its weight.
  double widen(double* normals, std::int64_t stride) const {
    return mimc::widen(widenings.data(), static_cast<int>(widenings.size()), normals, stride);
  }

  std::uint64_t stream;
  int replicate_bits;
  std::vector<int> count;      ///< per direction
  std::vector<int> first_row;  ///< per direction; each is padded to whole quads
  int second_set = 0;          ///< the rows from a normal to its independent twin, if the term has variants
  std::vector<Quad> quads;
  std::vector<int> sobol_dimension;  ///< per quad: that of its first normal, or -1 if it is pseudo-random
  std::vector<Widening> widenings;
};

/// Joe and Kuo's direction numbers, as NormalsView::sobol_table.
std::span<const std::uint32_t> sobol_table();

}  // namespace mimc
