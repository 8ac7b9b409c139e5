// How a mesh's cells are connected.

#pragma once

#include "mesh/mesh.hpp"

namespace mimc {

/// For each node, the simplices that hold it, in increasing order.
class Stars {
 public:
  /// `simplices` is count x size.
  Stars(int nodes, std::span<const int> simplices, int size);
  explicit Stars(const Mesh& mesh) : Stars(mesh.node_count(), mesh.cells, mesh.dimension + 1) {}

  [[nodiscard]] std::span<const int> operator[](int node) const {
    return std::span(items_).subspan(start_[node], start_[node + 1] - start_[node]);
  }
  /// The cells on the two sides of a face, if these are the stars of `mesh`; -1 for none.
  [[nodiscard]] std::array<int, 2> beside(const Mesh& mesh, std::span<const int> face) const;

 private:
  std::vector<int> start_;
  std::vector<int> items_;
};

/// Numbers edges in the order in which they are added.
class Edges {
 public:
  explicit Edges(int nodes) : last_(nodes, -1) {}

  [[nodiscard]] int count() const { return static_cast<int>(links_.size()); }
  [[nodiscard]] const std::array<int, 2>& ends(int edge) const { return links_[edge].ends; }
  /// -1 if it was not added.
  [[nodiscard]] int find(int a, int b) const {
    const auto [low, high] = std::minmax(a, b);
    int edge = high < std::ssize(last_) ? last_[low] : -1;
    while (edge >= 0 && links_[edge].ends[1] != high) edge = links_[edge].previous;
    return edge;
  }
  /// Its number, whether it is new or not.
  int add(int a, int b) {
    if (const int edge = find(a, b); edge >= 0) return edge;
    const auto [low, high] = std::minmax(a, b);
    links_.push_back({{low, high}, last_[low]});
    return last_[low] = count() - 1;
  }

 private:
  struct Link {
    std::array<int, 2> ends;
    int previous;  ///< with the same lower end
  };
  std::vector<int> last_;
  std::vector<Link> links_;
};

/// Disjoint sets of the numbers from 0 on.
class Partition {
 public:
  explicit Partition(int size);
  /// The lowest member of its set.
  int root(int member) {
    while (parent_[member] != member) member = parent_[member] = parent_[parent_[member]];
    return member;
  }
  void join(std::span<const int> members);

 private:
  std::vector<int> parent_;
};

/// The nodes, by the connected part that they are in.
Partition connected_parts(const Mesh& mesh);

/// For each cell (or facet), a number that two share if they are in the same groups.
std::vector<int> group_labels(const Mesh& mesh, int dimension);

/// A face at which something changes: it is on the outside, or between two regions, or a facet.
struct Wall {
  std::array<int, 3> nodes;  ///< increasing; the first `dimension` count
  int cell;
  int neighbour;  ///< -1 on the outside
  int facet;      ///< -1 if it is none
  int label;      ///< shared by walls that are in the same groups, and between the same groups
};

/// In the order of their nodes.
std::vector<Wall> walls_of(const Mesh& mesh);

/// Adds a wall with no cell for each facet that is a face of none, as those of a free sheet are.
std::vector<Wall> with_free_facets(const Mesh& mesh, std::vector<Wall> walls);

/// The unit normal of an edge in the plane, or of a triangle, by the order of its nodes.
Point normal_of(std::span<const Point> nodes, std::span<const int> face);

}  // namespace mimc
