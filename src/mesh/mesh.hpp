#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "support/point.hpp"

namespace mimc {

/// A physical group: a set of cells (a region) or of facets (a boundary).
struct Group {
  int dimension = 0;
  int tag = 0;
  std::string name;  ///< the tag, if the file gives no name
  std::vector<int> items;
  int detached = 0;  ///< facets that were dropped because they touch no cell

  void members(auto&& visit) { visit(dimension, tag, name, items, detached); }
};

/// Triangles or tetrahedra. Every node is in a cell, and cells follow a space-filling curve.
struct Mesh {
  int dimension = 2;
  std::vector<Point> nodes;
  std::vector<int> cells;   ///< cells x (dimension + 1)
  std::vector<int> facets;  ///< facets x dimension
  std::vector<Group> groups;
  std::vector<std::string> notes;  ///< what the reader changed or found odd
  bool has_twin_nodes = false;     ///< some nodes coincide without being shared
  std::uint64_t hash = 0;          ///< of the content

  [[nodiscard]] int node_count() const { return static_cast<int>(nodes.size()); }
  [[nodiscard]] int cell_count() const { return static_cast<int>(cells.size() / (dimension + 1)); }
  [[nodiscard]] int facet_count() const { return static_cast<int>(facets.size() / dimension); }
  [[nodiscard]] std::span<const int> cell(std::size_t c) const {
    return std::span(cells).subspan(c * (dimension + 1), dimension + 1);
  }
  [[nodiscard]] std::span<const int> facet(std::size_t f) const {
    return std::span(facets).subspan(f * dimension, dimension);
  }

  /// The length, area or volume of the simplex with these nodes.
  [[nodiscard]] double measure(std::span<const int> simplex) const;
  [[nodiscard]] Point centroid(std::span<const int> simplex) const;
  [[nodiscard]] Box bounds(std::span<const int> some_nodes) const;
  /// The gradients of a cell's barycentric coordinates, which are the P1 basis functions.
  [[nodiscard]] std::array<Point, 4> gradients(int c) const;
  /// "(x, y)" or "(x, y, z)", for messages.
  [[nodiscard]] std::string show(const Point& point) const;

  void update_hash();
  void members(auto&& visit) { visit(dimension, nodes, cells, facets, groups, notes, has_twin_nodes, hash); }
};

}  // namespace mimc
