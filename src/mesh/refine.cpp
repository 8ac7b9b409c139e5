#include "mesh/refine.hpp"

#include <unordered_map>

namespace mimc {
namespace {

class Refiner {
 public:
  explicit Refiner(std::vector<Point>& nodes) : nodes_(nodes) {}

  /// Appends the 2^d children of a simplex of dimension d.
  void split(std::span<const int> corners, std::vector<int>& out) {
    const std::size_t size = corners.size();
    for (const int kept : corners) {
      for (const int other : corners) out.push_back(middle(kept, other));
    }
    const auto mid = [&](int i, int j) { return middle(corners[i], corners[j]); };
    if (size == 3) out.insert(out.end(), {mid(0, 1), mid(1, 2), mid(2, 0)});
    if (size < 4) return;
    // An octahedron remains. Cutting it along its shortest diagonal keeps the cells well shaped.
    std::array<std::array<int, 2>, 3> diagonals = {
        {{mid(0, 1), mid(2, 3)}, {mid(0, 2), mid(1, 3)}, {mid(0, 3), mid(1, 2)}}};
    const auto length = [&](const auto& ends) { return norm(nodes_[ends[0]] - nodes_[ends[1]]); };
    std::swap(diagonals[0], *std::ranges::min_element(diagonals, {}, length));
    for (const int a : diagonals[1]) {
      for (const int b : diagonals[2]) out.insert(out.end(), {diagonals[0][0], diagonals[0][1], a, b});
    }
  }

 private:
  int middle(int a, int b) {
    if (a == b) return a;
    const std::int64_t edge = std::int64_t{std::min(a, b)} << 32 | std::max(a, b);
    const auto [entry, is_new] = middles_.try_emplace(edge, static_cast<int>(nodes_.size()));
    if (is_new) nodes_.push_back(0.5 * (nodes_[a] + nodes_[b]));
    return entry->second;
  }

  std::vector<Point>& nodes_;
  std::unordered_map<std::int64_t, int> middles_;
};

}  // namespace

Mesh refine_uniformly(const Mesh& coarse) {
  Mesh fine;
  fine.dimension = coarse.dimension;
  fine.nodes = coarse.nodes;
  fine.has_twin_nodes = coarse.has_twin_nodes;
  Refiner refiner(fine.nodes);
  for (int c = 0; c < coarse.cell_count(); ++c) refiner.split(coarse.cell(c), fine.cells);
  for (int f = 0; f < coarse.facet_count(); ++f) refiner.split(coarse.facet(f), fine.facets);
  for (const Group& group : coarse.groups) {
    auto& items =
        fine.groups.emplace_back(Group{group.dimension, group.tag, group.name, {}, group.detached}).items;
    const int children = 1 << group.dimension;
    for (const int item : group.items) {
      for (int child = 0; child < children; ++child) items.push_back(item * children + child);
    }
  }
  fine.update_hash();
  return fine;
}

}  // namespace mimc
