#include "random_input/unresolved.hpp"

#include <algorithm>
#include <numeric>

#include "random_input/covariance.hpp"

namespace mimc {
namespace {

/// Point n of a Kronecker sequence in a cell. `which` picks one of two such sequences.
Point point_in(const Mesh& mesh, int cell, int n, int which) {
  constexpr std::array<std::array<double, 3>, 2> kPrimes = {{{2, 3, 5}, {7, 11, 13}}};
  const auto nodes = mesh.simplex(cell);
  const int dimension = static_cast<int>(nodes.size()) - 1;
  std::array<double, 4> cuts = {1, 1, 1, 1};
  for (int i = 0; i < dimension; ++i) cuts[i] = std::fmod((n + 1) * std::sqrt(kPrimes[which][i]), 1.0);
  std::ranges::sort(cuts);
  Point point{};
  for (int i = 0; i <= dimension; ++i)
    point = point + (cuts[i] - (i > 0 ? cuts[i - 1] : 0)) * mesh.nodes[nodes[i]];
  return point;
}

}  // namespace

CellLoss::CellLoss(const FieldSpec& field, const Mesh& mesh, std::span<const int> cells, int pairs)
    : smoothness_(field.smoothness), is_product_(field.norm == 1) {
  for (int n = 0; n < pairs; ++n) {
    const int cell = cells[n * cells.size() / pairs];
    add_pair(field, point_in(mesh, cell, n, 0) - point_in(mesh, cell, n, 1));
  }
}

CellLoss::CellLoss(const FieldSpec& field, std::span<const Point> corners)
    : smoothness_(field.smoothness), is_product_(field.norm == 1) {
  const auto size = static_cast<double>(corners.size());
  const Point centroid = (1 / size) * std::accumulate(corners.begin(), corners.end(), Point{});
  for (const Point& corner : corners) add_pair(field, std::sqrt(2 / (size + 1)) * (corner - centroid));
}

void CellLoss::add_pair(const FieldSpec& field, Point offset) {
  for (int axis = 0; axis < 3; ++axis)
    offset[axis] = std::abs(offset[axis]) / field.correlation_length[axis % field.correlation_length.size()];
  offsets_.push_back(offset);
}

double CellLoss::operator()(double scale) const {
  const auto correlation = [&](double r) { return Matern{smoothness_}.correlation(scale * r); };
  double lost = 0;
  for (const Point& r : offsets_) {
    lost += 1 - (is_product_ ? correlation(r[0]) * correlation(r[1]) * correlation(r[2])
                             : correlation(std::sqrt(dot(r, r))));
  }
  return std::max(lost / static_cast<double>(offsets_.size()), 0.0);
}

}  // namespace mimc
