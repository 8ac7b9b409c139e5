#include "mesh/refine.hpp"

#include <set>

#include "mesh/snap.hpp"
#include "mesh/topology.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

/// New nodes at the middles of edges. That of edge e is node `first + e`.
struct Midpoints {
  explicit Midpoints(const Mesh& coarse) : nodes(coarse.nodes), first(coarse.node_count()), edges(first) {}

  int between(int a, int b) {
    if (a == b) return a;
    const int node = first + edges.add(a, b);
    if (node == std::ssize(nodes)) nodes.push_back(0.5 * (nodes[a] + nodes[b]));
    return node;
  }

  std::vector<Point> nodes;
  int first;
  Edges edges;
};

/// Appends the children of a simplex.
using Split = void (*)(std::span<const int> corners, Midpoints& middle, std::vector<int>& out);

void split_every_edge(std::span<const int> corners, Midpoints& middle, std::vector<int>& out) {
  const std::size_t size = corners.size();
  std::array<std::array<int, 4>, 4> mid{};
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j)
      out.push_back(mid[i][j] = j < i ? mid[j][i] : middle.between(corners[i], corners[j]));
  }
  if (size == 3) out.insert(out.end(), {mid[0][1], mid[1][2], mid[2][0]});
  if (size < 4) return;
  // An octahedron remains. Cutting it along its shortest diagonal keeps the cells well shaped.
  std::array<std::array<int, 2>, 3> diagonals = {
      {{mid[0][1], mid[2][3]}, {mid[0][2], mid[1][3]}, {mid[0][3], mid[1][2]}}};
  const auto length = [&](const auto& ends) { return norm(middle.nodes[ends[0]] - middle.nodes[ends[1]]); };
  std::swap(diagonals[0], *std::ranges::min_element(diagonals, {}, length));
  for (const int a : diagonals[1]) {
    for (const int b : diagonals[2]) out.insert(out.end(), {diagonals[0][0], diagonals[0][1], a, b});
  }
}

/// Cuts the edges that have a midpoint, in their order. So the two sides of a face cut it alike.
void split_chosen_edges(std::span<const int> corners, Midpoints& middle, std::vector<int>& out) {
  int earliest = middle.edges.count();
  for (std::size_t i = 0; i < corners.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (const int edge = middle.edges.find(corners[i], corners[j]); edge >= 0)
        earliest = std::min(earliest, edge);
    }
  }
  if (earliest == middle.edges.count()) {
    out.insert(out.end(), corners.begin(), corners.end());
    return;
  }
  for (const int end : middle.edges.ends(earliest)) {
    std::array<int, 4> half{};
    std::ranges::replace_copy(corners, half.begin(), end, middle.first + earliest);
    split_chosen_edges(std::span(half).first(corners.size()), middle, out);
  }
}

Curvature split_curvature(const Curvature& coarse, Midpoints& middle, Split split) {
  Curvature fine{coarse.patches, {}};
  std::vector<int> children;
  for (const Curvature::Piece& piece : coarse.pieces) {
    const int size = coarse.patches[piece.patch].corners;
    const auto place_of = [&](int node) {
      return piece.places[std::ranges::find(piece.nodes, node) - piece.nodes.begin()];
    };
    children.clear();
    split(std::span(piece.nodes).first(size), middle, children);
    for (int k = 0; k < std::ssize(children); ++k) {
      if (k % size == 0) fine.pieces.push_back({piece.patch, {-1, -1, -1}, {}});
      const int node = children[k];
      const auto [a, b] =
          node < middle.first ? std::array{node, node} : middle.edges.ends(node - middle.first);
      fine.pieces.back().nodes[k % size] = node;
      fine.pieces.back().places[k % size] = 0.5 * (place_of(a) + place_of(b));
    }
  }
  return fine;
}

/// Also gives where the children of each simplex begin.
std::pair<Mesh, std::vector<int>> subdivide(const Mesh& coarse, Midpoints middle, Split split) {
  Mesh fine;
  fine.dimension = coarse.dimension;
  // Returns where each simplex's children begin.
  const auto split_all = [&](std::span<const int> simplices, std::size_t size, std::vector<int>& out) {
    std::vector<int> first_child = {0};
    out.reserve(simplices.size() << (size - 1));
    for (std::size_t at = 0; at < simplices.size(); at += size) {
      check_interrupt_at(std::ssize(first_child));
      split(simplices.subspan(at, size), middle, out);
      first_child.push_back(static_cast<int>(out.size() / size));
    }
    return first_child;
  };
  auto of_cells = split_all(coarse.cells, coarse.dimension + 1, fine.cells);
  const auto of_facets = split_all(coarse.facets, coarse.dimension, fine.facets);
  for (const int first : std::span(of_facets).subspan(1)) of_cells.push_back(fine.simplex_of_facet(first));
  inherit_labels(coarse, of_cells, fine);
  fine.curvature = split_curvature(coarse.curvature, middle, split);
  fine.nodes = std::move(middle.nodes);
  snap_to_curvature(fine, coarse.node_count());
  fine.update_hash();
  return {std::move(fine), std::move(of_cells)};
}

/// `middle` has all the new nodes.
LocalRefinement subdivide(const MappedMesh& coarse, const CurvedMap& map, Midpoints middle, Split split) {
  std::vector<BasePoint> origins = coarse.origins;
  for (int edge = 0; edge < middle.edges.count(); ++edge) {
    BasePoint& origin = origins.emplace_back();
    for (const int end : middle.edges.ends(edge)) origin.add(coarse.origins[end], 0.5);
    middle.nodes[middle.first + edge] = map.place(origin);
  }
  auto [fine, first_child] = subdivide(coarse.mesh, std::move(middle), split);
  return {{std::move(fine), std::move(origins)}, std::move(first_child)};
}

/// Longer edges come first, in one order on every machine.
using EdgeRank = std::tuple<float, int, int>;

EdgeRank longest_edge(const Mesh& mesh, int simplex) {
  EdgeRank longest{};
  for (const int a : mesh.simplex(simplex)) {
    for (const int b : mesh.simplex(simplex)) {
      if (a < b) longest = std::min(longest, EdgeRank(-norm(mesh.nodes[a] - mesh.nodes[b]), a, b));
    }
  }
  return longest;
}

}  // namespace

void inherit_labels(const Mesh& coarse, std::span<const int> first_child, Mesh& fine) {
  fine.frame = coarse.frame;
  fine.sites = coarse.sites;
  for (const Group& group : coarse.groups) {
    const int first = group.dimension == coarse.dimension ? 0 : coarse.cell_count();
    auto& items =
        fine.groups.emplace_back(Group{group.dimension, group.tag, group.name, {}, group.detached}).items;
    for (const int item : group.items) {
      for (int child = first_child[first + item]; child < first_child[first + item + 1]; ++child)
        items.push_back(child - first_child[first]);
    }
  }
  for (const CellData& data : coarse.cell_data) {
    std::vector<double>& values =
        fine.cell_data.emplace_back(CellData{data.name, data.components, {}}).values;
    for (int c = 0; c < coarse.cell_count(); ++c) {
      for (int child = first_child[c]; child < first_child[c + 1]; ++child)
        values.insert(values.end(), data.of(c).begin(), data.of(c).end());
    }
  }
}

Mesh halve_edges(const Mesh& coarse) {
  return subdivide(coarse, Midpoints(coarse), split_every_edge).first;
}

MappedMesh halve_edges(const MappedMesh& coarse, const CurvedMap& map) {
  Midpoints middle(coarse.mesh);
  for (int s = 0; s < coarse.mesh.simplex_count(); ++s) {
    for (const int a : coarse.mesh.simplex(s)) {
      for (const int b : coarse.mesh.simplex(s)) middle.between(a, b);
    }
  }
  return subdivide(coarse, map, std::move(middle), split_every_edge).fine;
}

Mesh bisect_cells(const Mesh& coarse, int old_nodes) {
  Edges candidates(old_nodes);
  std::vector<int> edges_by_cell;  // one more edge stands for all that may not be cut
  for (int c = 0; c < coarse.cell_count(); ++c) {
    check_interrupt_at(c);
    const auto cell = coarse.cell(c);
    for (int i = 0; i <= coarse.dimension; ++i) {
      for (int j = 0; j < i; ++j)
        edges_by_cell.push_back(std::max(cell[i], cell[j]) < old_nodes ? 1 + candidates.add(cell[i], cell[j])
                                                                       : 0);
    }
  }
  const Stars cells_around(1 + candidates.count(), edges_by_cell, coarse.dimension == 2 ? 3 : 6);
  std::vector<std::pair<float, int>> longest_first;
  for (int edge = 0; edge < candidates.count(); ++edge) {
    const auto [a, b] = candidates.ends(edge);
    longest_first.emplace_back(-norm(coarse.nodes[a] - coarse.nodes[b]), edge);
  }
  std::ranges::sort(longest_first);

  // A greedy cover: first the edges that cut only whole cells, and in the end those that cut any.
  // A second step takes only its share, to leave as much growth to the halving that follows.
  Midpoints middle(coarse);
  const double nodes = coarse.node_count();
  const double most_nodes = nodes > old_nodes ? std::sqrt(nodes * (nodes + candidates.count())) : kInfinity;
  std::vector<char> is_whole(coarse.cell_count(), 1);
  for (const double wanted_share : {1.0, 0.7, 0.45, 0.01}) {
    check_interrupt();
    for (const auto& [length, edge] : longest_first) {
      if (static_cast<double>(middle.nodes.size()) >= most_nodes) break;
      const auto cells = cells_around[1 + edge];
      const auto whole = std::ranges::count_if(cells, [&](int c) { return is_whole[c] != 0; });
      if (static_cast<double>(whole) < wanted_share * static_cast<double>(cells.size())) continue;
      middle.between(candidates.ends(edge)[0], candidates.ends(edge)[1]);
      for (const int c : cells) is_whole[c] = 0;
    }
  }
  return subdivide(coarse, std::move(middle), split_chosen_edges).first;
}

LocalRefinement bisect_longest_edges(const MappedMesh& coarse, const CurvedMap& map,
                                     std::span<const int> simplices) {
  const Mesh& mesh = coarse.mesh;
  const Stars cells(mesh);
  const Stars facets(mesh.node_count(), mesh.facets, mesh.dimension);
  std::set<EdgeRank> cut;
  std::vector<bool> is_met(mesh.simplex_count());
  for (std::vector<int> open(simplices.begin(), simplices.end()); !open.empty();) {
    const int simplex = open.back();
    open.pop_back();
    if (is_met[simplex]) continue;
    is_met[simplex] = true;
    const auto [edge, is_new] = cut.insert(longest_edge(mesh, simplex));
    if (!is_new) continue;
    const auto [length, a, b] = *edge;
    for (const int c : cells[a]) {
      if (std::ranges::count(mesh.cell(c), b) > 0) open.push_back(c);
    }
    for (const int f : facets[a]) {
      if (std::ranges::count(mesh.facet(f), b) > 0) open.push_back(mesh.simplex_of_facet(f));
    }
  }
  Midpoints middle(mesh);
  for (const auto& [length, a, b] : cut) middle.between(a, b);
  return subdivide(coarse, map, std::move(middle), split_chosen_edges);
}

}  // namespace mimc
