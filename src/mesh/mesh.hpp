// A mesh of triangles or tetrahedra, with its named groups.

#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "mesh/patch.hpp"
#include "mesh/plane.hpp"

namespace mimc {

/// A set of cells (a region) or of facets (a boundary): a physical group, or one that the problem selects.
struct Group {
  int dimension = 0;
  int tag = 0;       ///< -1 unless it is a physical group
  std::string name;  ///< the tag, if the file gives no name
  std::vector<int> items;
  int detached = 0;  ///< facets that were dropped because they touch no cell

  /// By its name, in any letter case, or by its number.
  [[nodiscard]] bool answers_to(const std::string& called) const;
  void members(auto&& visit) { visit(dimension, tag, name, items, detached); }
};

/// "point", "curve", "surface" or "volume", as Gmsh calls them.
inline const char* entity_kind(int dimension) {
  return std::array{"point", "curve", "surface", "volume"}[dimension];
}

/// What reading a mesh found, for messages.
struct Findings {
  std::vector<std::string> notes;     ///< what was changed or assumed
  std::vector<std::string> warnings;  ///< what may make an answer wrong
  std::vector<Group> other_groups;    ///< those that are neither regions nor boundaries, with no items
  std::vector<int> cell_entities;     ///< the numbers of the geometry's entities
  std::vector<int> facet_entities;
  std::string contact;  ///< where parts meet without sharing nodes, if any do

  void members(auto&& visit) { visit(notes, warnings, other_groups, cell_entities, facet_entities, contact); }
};

/// The points or the lines of a group that a source names. They are the same on every level.
struct Site {
  std::string name;
  std::vector<Point> points;
  std::vector<Patch> lines;

  void members(auto&& visit) { visit(name, points, lines); }
};

/// An array of the mesh file that the problem names.
struct CellData {
  std::string name;
  int components = 1;
  std::vector<double> values;  ///< cells x components; not a number where the file gives none

  [[nodiscard]] std::span<const double> of(std::size_t cell) const {
    return std::span(values).subspan(cell * components, components);
  }
  void members(auto&& visit) { visit(name, components, values); }
};

/// The signed area or volume of a triangle in the plane or of a tetrahedron.
double signed_measure(std::span<const Point> nodes, std::span<const int> cell);
/// The gradients of the barycentric coordinates of a simplex with these edges from its first corner. They are
/// along the simplex.
std::array<Point, 4> gradients_of(std::span<const Point> edges);
std::array<Point, 4> gradients_of(std::span<const Point> nodes, std::span<const int> simplex);
/// Its length, area or volume.
double measure_of(std::span<const Point> edges);

using Barycentric = std::array<double, 4>;

/// Triangles or tetrahedra. Cells follow a space-filling curve. Every facet is a face of a cell, and every
/// node is in one, but for those of a free sheet.
struct Mesh {
  int dimension = 2;
  std::vector<Point> nodes;
  std::vector<int> cells;   ///< cells x (dimension + 1)
  std::vector<int> facets;  ///< facets x dimension
  std::vector<Group> groups;
  std::vector<Site> sites;
  std::vector<CellData> cell_data;
  Frame frame;
  Curvature curvature;
  Findings findings;       ///< empty unless it was read
  std::uint64_t hash = 0;  ///< of all but the frame, the curvature and the findings

  [[nodiscard]] int node_count() const { return static_cast<int>(nodes.size()); }
  [[nodiscard]] int cell_count() const { return static_cast<int>(cells.size() / (dimension + 1)); }
  [[nodiscard]] int facet_count() const { return static_cast<int>(facets.size() / dimension); }
  [[nodiscard]] std::span<const int> cell(std::size_t c) const {
    return std::span(cells).subspan(c * (dimension + 1), dimension + 1);
  }
  [[nodiscard]] std::span<const int> facet(std::size_t f) const {
    return std::span(facets).subspan(f * dimension, dimension);
  }

  /// Simplices are numbered through the cells, and then through the facets.
  [[nodiscard]] int simplex_count() const { return cell_count() + facet_count(); }
  [[nodiscard]] int simplex_of_facet(int f) const { return cell_count() + f; }
  [[nodiscard]] std::vector<int> simplices_of_facets(std::vector<int> some) const;
  [[nodiscard]] std::span<const int> simplex(std::size_t s) const {
    return s * (dimension + 1) < cells.size() ? cell(s) : facet(s - cell_count());
  }

  /// The length, area or volume of the simplex with these nodes.
  [[nodiscard]] double measure(std::span<const int> simplex) const;
  [[nodiscard]] Point centroid(std::span<const int> simplex) const;
  [[nodiscard]] Box bounds(std::span<const int> some_nodes) const;
  [[nodiscard]] Box bounds() const;
  [[nodiscard]] std::array<Point, 4> gradients(int s) const { return gradients_of(nodes, simplex(s)); }
  /// Per axis: the longest line along it that fits in a cell. A facet has its extents, but none far below its
  /// size.
  [[nodiscard]] Point widths(int s) const;
  /// "(x, y)" or "(x, y, z)", for messages.
  [[nodiscard]] std::string show(const Point& point) const;

  void update_hash();
  void members(auto&& visit) {
    visit(dimension, nodes, cells, facets, groups, sites, cell_data, frame, curvature, findings, hash);
  }
};

}  // namespace mimc
