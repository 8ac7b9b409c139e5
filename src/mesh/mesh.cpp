#include "mesh/mesh.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "support/hash.hpp"
#include "support/text.hpp"

namespace mimc {

namespace {

inline std::array<Point, 3> edges_from_first(std::span<const Point> nodes, std::span<const int> simplex) {
  const auto edge = [&](std::size_t i) {
    return nodes[simplex[std::min(i, simplex.size() - 1)]] - nodes[simplex[0]];
  };
  return {edge(1), edge(2), edge(3)};
}

}  // namespace

bool Group::answers_to(const std::string& called) const {
  return fold(name) == fold(called) || std::to_string(tag) == called;
}

double signed_measure(std::span<const Point> nodes, std::span<const int> cell) {
  const auto edge = [&](int i) { return nodes[cell[i]] - nodes[cell[0]]; };
  const Point base = cross(edge(1), edge(2));
  return cell.size() == 3 ? base[2] / 2 : dot(base, edge(3)) / 6;
}

double measure_of(std::span<const Point> edges) {
  if (edges.size() == 1) return norm(edges[0]);
  const Point base = cross(edges[0], edges[1]);
  return edges.size() == 2 ? norm(base) / 2 : std::abs(dot(base, edges[2]) / 6);
}

double Mesh::measure(std::span<const int> simplex) const {
  const auto edges = edges_from_first(nodes, simplex);
  return measure_of({edges.data(), simplex.size() - 1});
}

std::vector<int> Mesh::simplices_of_facets(std::vector<int> some) const {
  for (int& facet : some) facet = simplex_of_facet(facet);
  return some;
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

std::array<Point, 4> gradients_of(std::span<const Point> edges) {
  const Point& a = edges[0];
  if (edges.size() == 1) return {-1 / dot(a, a) * a, 1 / dot(a, a) * a};
  // The rows of the inverse of [a b n]. A triangle takes its normal as its third edge.
  const Point& b = edges[1];
  const Point n = edges.size() == 3        ? edges[2]
                  : a[2] == 0 && b[2] == 0 ? Point{{0, 0, 1}}
                                           : unit(cross(a, b));
  const double inverse = 1 / dot(cross(a, b), n);
  std::array<Point, 4> rows = {Point{}, inverse * cross(b, n), inverse * cross(n, a), inverse * cross(a, b)};
  for (std::size_t i = 1; i <= edges.size(); ++i) rows[0] = rows[0] - rows[i];
  return rows;
}

std::array<Point, 4> gradients_of(std::span<const Point> nodes, std::span<const int> simplex) {
  const auto edges = edges_from_first(nodes, simplex);
  return gradients_of({edges.data(), simplex.size() - 1});
}

Point Mesh::widths(int s) const {
  if (s >= cell_count()) {
    Point extents = bounds(simplex(s)).size();
    for (const double least = norm(extents) / 4; double& extent : extents) extent = std::max(extent, least);
    return extents;
  }
  Point slope{};
  const auto all = gradients(s);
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
