// The variance that a mesh cannot resolve.

#pragma once

#include <span>

#include "mesh/mesh.hpp"
#include "problem/spec.hpp"

namespace mimc {

/// The share of a field's variance that its means over cells lose: the mean of 1 - C(x - y), over pairs of
/// points in one cell. Cells count alike, since a mesh is finest where it matters most.
class CellLoss {
 public:
  /// The default is right to about a fifth. Its error is alike at every scale, and so cancels in ratios.
  CellLoss(const FieldSpec& field, const Mesh& mesh, std::span<const int> cells, int pairs = 128);

  /// For cells that are `scale` times as wide as those given.
  [[nodiscard]] double operator()(double scale) const;

 private:
  double smoothness_;
  bool is_product_;
  std::vector<Point> offsets_;  ///< x - y, in correlation lengths
};

}  // namespace mimc
