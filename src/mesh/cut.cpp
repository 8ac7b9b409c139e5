#include "mesh/cut.hpp"

#include <map>
#include <numeric>
#include <set>

#include "mesh/topology.hpp"

namespace mimc {
namespace {

using Face = std::array<int, 3>;

/// Those of a simplex's nodes that `other` has too, in order, after a -1 for each that is missing.
Face shared_nodes(std::span<const int> simplex, std::span<const int> other) {
  Face face = {-1, -1, -1};
  std::ranges::copy_if(simplex, face.begin(), [&](int node) { return std::ranges::count(other, node) > 0; });
  std::ranges::sort(face);
  return face;
}

/// What tells the sides of a cut apart on any level: the groups of a node's cells, and then where those lie.
struct Sides {
  explicit Sides(const Mesh& mesh) : label(mesh.nodes.size()), pull(mesh.nodes.size()) {
    for (std::size_t g = 0; g < mesh.groups.size(); ++g) {
      if (mesh.groups[g].dimension != mesh.dimension) continue;
      for (const int c : mesh.groups[g].items) {
        for (const int node : mesh.cell(c)) label[node] |= std::uint64_t{1} << g % 64;
      }
    }
    for (int c = 0; c < mesh.cell_count(); ++c) {
      const Point centre = mesh.centroid(mesh.cell(c));
      for (const int node : mesh.cell(c)) pull[node] = pull[node] + unit(centre - mesh.nodes[node]);
    }
  }

  std::vector<std::uint64_t> label;
  std::vector<Point> pull;
};

}  // namespace

CutMesh::CutMesh(const Mesh& whole, std::span<const int> groups)
    : mesh(whole), origin(whole.nodes.size()), far_nodes(whole.facets.size(), -1) {
  std::iota(origin.begin(), origin.end(), 0);
  std::set<Face> faces;
  std::set<int> nodes;
  for (const int g : groups) {
    for (const int f : whole.groups[g].items) {
      faces.insert(shared_nodes(whole.facet(f), whole.facet(f)));
      nodes.insert(whole.facet(f).begin(), whole.facet(f).end());
    }
  }
  const std::size_t size = whole.dimension + 1;
  const auto corner = [&](int c, int node) -> int& {
    return mesh.cells[c * size + (std::ranges::find(whole.cell(c), node) - whole.cell(c).begin())];
  };
  const Stars stars(whole);
  for (const int node : nodes) {
    const std::span<const int> cells = stars[node];
    Partition sides(static_cast<int>(cells.size()));
    for (int i = 0; i < std::ssize(cells); ++i) {
      for (int j = 0; j < i; ++j) {
        const Face face = shared_nodes(whole.cell(cells[i]), whole.cell(cells[j]));
        if (face[3 - whole.dimension] >= 0 && !faces.contains(face)) sides.join(std::array{i, j});
      }
    }
    for (int i = 1; i < std::ssize(cells); ++i) {
      const bool is_new = sides.root(i) == i;
      corner(cells[i], node) = is_new ? mesh.node_count() : corner(cells[sides.root(i)], node);
      if (!is_new) continue;
      mesh.nodes.push_back(whole.nodes[node]);
      origin.push_back(node);
    }
  }
  for (int f = 0; f < whole.facet_count(); ++f) {
    const auto [near, far] = stars.beside(whole, whole.facet(f));
    const bool is_cut = far >= 0 && faces.contains(shared_nodes(whole.facet(f), whole.facet(f)));
    for (int k = f * whole.dimension; k < (f + 1) * whole.dimension && near >= 0; ++k) {
      mesh.facets[k] = corner(near, whole.facets[k]);
      if (is_cut) far_nodes[k] = corner(far, whole.facets[k]);
    }
  }
  mesh.update_hash();
}

Interpolation keep_to_sides(const Interpolation& whole, const CutMesh& coarse, const CutMesh& fine) {
  std::multimap<int, int> copies;
  for (auto node = static_cast<int>(whole.same.size()); node < coarse.mesh.node_count(); ++node)
    copies.emplace(coarse.origin[node], node);
  const Sides of_coarse(coarse.mesh);
  const Sides of_fine(fine.mesh);
  Interpolation result{{}, std::vector(coarse.mesh.nodes.size(), -1)};
  for (int node = 0; node < fine.mesh.node_count(); ++node) {
    const int origin = fine.origin[node];
    for (int k = whole.weights.start[origin]; k < whole.weights.start[origin + 1]; ++k) {
      const int column = whole.weights.column[k];
      const Point offset = fine.mesh.nodes[node] - coarse.mesh.nodes[column];
      const Point towards = of_fine.pull[node] + (norm(offset) > 0 ? unit(offset) : offset);
      const auto fit = [&](int copy) {
        return std::pair((of_coarse.label[copy] & of_fine.label[node]) != 0,
                         dot(of_coarse.pull[copy], towards));
      };
      int best = column;
      for (auto [copy, end] = copies.equal_range(column); copy != end; ++copy)
        best = fit(copy->second) > fit(best) ? copy->second : best;
      result.weights.add(best, whole.weights.value[k]);
      if (whole.same[column] == origin && result.same[best] < 0) result.same[best] = node;
    }
    result.weights.end_row();
  }
  return result;
}

}  // namespace mimc
