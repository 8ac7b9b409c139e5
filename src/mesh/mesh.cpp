#include "mesh/mesh.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "support/hash.hpp"
#include "support/text.hpp"

namespace mimc {

bool Group::answers_to(const std::string& called) const {
  return fold(name) == fold(called) || std::to_string(tag) == called;
}

double signed_measure(std::span<const Point> nodes, std::span<const int> cell) {
  const auto edge = [&](int i) { return nodes[cell[i]] - nodes[cell[0]]; };
  const Point base = cross(edge(1), edge(2));
  return cell.size() == 3 ? base[2] / 2 : dot(base, edge(3)) / 6;
}

double Mesh::measure(std::span<const int> simplex) const {
  const auto edge = [&](int i) { return nodes[simplex[i]] - nodes[simplex[0]]; };
  if (simplex.size() == 2) return norm(edge(1));
  if (simplex.size() == 3) return norm(cross(edge(1), edge(2))) / 2;
  return std::abs(signed_measure(nodes, simplex));
}

Point Mesh::centroid(std::span<const int> simplex) const {
  Point sum{};
  for (const int node : simplex) sum = sum + nodes[node];
  return 1.0 / static_cast<double>(simplex.size()) * sum;
}

Box Mesh::bounds(std::span<const int> some_nodes) const {
  Box box;
  for (const int node : some_nodes) box.include(nodes[node]);
  return box;
}

Box Mesh::bounds() const {
  Box box;
  for (const Point& node : nodes) box.include(node);
  return box;
}

std::array<Point, 4> gradients_of(std::span<const Point> nodes, std::span<const int> cell) {
  const auto dimension = std::ssize(cell) - 1;
  const auto edge = [&](int i) { return nodes[cell[i]] - nodes[cell[0]]; };
  // The rows of the inverse of [a b n]. A triangle takes the plane's normal as its third edge.
  const Point a = edge(1);
  const Point b = edge(2);
  const Point n = dimension == 3 ? edge(3) : Point{{0, 0, 1}};
  const double inverse = 1 / dot(cross(a, b), n);
  std::array<Point, 4> rows = {Point{}, inverse * cross(b, n), inverse * cross(n, a), inverse * cross(a, b)};
  for (int i = 1; i <= dimension; ++i) rows[0] = rows[0] - rows[i];
  return rows;
}

Point Mesh::widths(int c) const {
  Point slope{};
  const auto all = gradients(c);
  for (int axis = 0; axis < dimension; ++axis) {
    for (int i = 0; i <= dimension; ++i) slope[axis] += std::abs(all[i][axis]);
    slope[axis] = 2 / slope[axis];
  }
  return slope;
}

std::string Mesh::show(const Point& point) const {
  if (frame.is_turned()) return fmt::format("({:.9g})", fmt::join(frame.to_space(point), ", "));
  return fmt::format("({:.9g})", fmt::join(point.begin(), point.begin() + dimension, ", "));
}

void Mesh::update_hash() {
  hash = hash_of(dimension, nodes, cells, facets, groups);
  if (!sites.empty() || !cell_data.empty()) hash = hash_of(hash, sites, cell_data);
}

}  // namespace mimc
