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
  /// Of one simplex, roughly. Its pairs lie along its medians, as far apart in the mean square as all its
  /// pairs do.
  CellLoss(const FieldSpec& field, std::span<const Point> corners);

  /// For cells that are `scale` times as wide as those given.
  [[nodiscard]] double operator()(double scale) const;

 private:
  void add_pair(const FieldSpec& field, Point offset);
  double smoothness_;
  bool is_product_;
  std::vector<Point> offsets_;  ///< x - y, in correlation lengths
};

/// By Wiener's bounds, no arrangement of a variance u does more than layers do, which change the conductivity
/// or the resistivity by exp(u / 2). Their mean is exp(variance / 2) times the median. This is the most by
/// which losing a share of a field's variance changes either, over that median.
inline double most_change(double variance, double lost_share) {
  return -std::exp(variance / 2) * std::expm1(-variance * lost_share / 2);
}

}  // namespace mimc
