#include "io/section.hpp"

#include <fmt/format.h>

#include <numeric>

namespace mimc {

Section::Section(const Mesh& mesh) {
  if (mesh.dimension == 2) {
    for (int node = 0; node < mesh.node_count(); ++node) vertices.push_back({node, node, 0});
    triangles = mesh.cells;
    cells.resize(mesh.cell_count());
    std::iota(cells.begin(), cells.end(), 0);
    return;
  }
  const Box box = mesh.bounds();
  const Point size = box.size();
  const auto normal = static_cast<int>(std::ranges::min_element(size) - size.begin());
  axes = {normal == 0 ? 1 : 0, normal == 2 ? 1 : 2};
  const double height = box.low[normal] + 0.5 * size[normal];
  caption = fmt::format("cut at {} = {:.4g}", "xyz"[normal], height);
  const auto above = [&](int node) { return mesh.nodes[node][normal] - height; };
  for (int c = 0; c < mesh.cell_count(); ++c) {
    const auto first = static_cast<int>(vertices.size());
    for (const int low : mesh.cell(c)) {
      for (const int high : mesh.cell(c)) {
        if (above(low) <= 0 && above(high) > 0)
          vertices.push_back({low, high, above(low) / (above(low) - above(high))});
      }
    }
    // Three vertices, or four in the order of a strip.
    for (int v = first; v + 2 < std::ssize(vertices); ++v) {
      triangles.insert(triangles.end(), {v, v + 1, v + 2});
      cells.push_back(c);
    }
  }
}

Point Section::middle(std::size_t triangle, const Mesh& mesh) const {
  Point sum{};
  for (const int v : std::span(triangles).subspan(3 * triangle, 3)) {
    const auto& [from, to, along] = vertices[v];
    sum = sum + (1 - along) * mesh.nodes[from] + along * mesh.nodes[to];
  }
  return 1.0 / 3 * sum;
}

std::vector<double> Section::at_vertices(const std::vector<double>& at_nodes) const {
  std::vector<double> values;
  values.reserve(vertices.size());
  for (const auto& [from, to, along] : vertices)
    values.push_back(std::lerp(at_nodes[from], at_nodes[to], along));
  return values;
}

}  // namespace mimc
