// The true shape of curved boundaries and interfaces.

#pragma once

#include <vector>

#include "support/point.hpp"

namespace mimc {

/// A curved segment or triangle: the polynomial through equally spaced points.
struct Patch {
  int corners = 2;
  int order = 1;
  /// By rows: point (i, j) has the barycentric coordinates (order - i - j, i, j) / order.
  std::vector<Point> points;

  [[nodiscard]] const Point& point(int i, int j) const { return points[j * (2 * order + 3 - j) / 2 + i]; }
  [[nodiscard]] const Point& corner(int c) const { return point(c == 1 ? order : 0, c == 2 ? order : 0); }
  [[nodiscard]] Point at(const Point& barycentric) const;
  /// The segment from one corner to another.
  [[nodiscard]] Patch edge(int from, int to) const;
  /// Whether it leaves the line or the plane through its corners.
  [[nodiscard]] bool is_curved() const;
  /// Whether it stays near its corners, as any piece of a true wall does.
  [[nodiscard]] bool is_plausible() const;
  /// Whether a segment's points suggest that the true curve wiggles between them.
  [[nodiscard]] bool is_underresolved() const;

  void members(auto&& visit) { visit(corners, order, points); }
};

/// The true shape of a mesh's boundaries and interfaces, where they are not straight.
struct Curvature {
  /// An edge or a face of the mesh that lies on a patch.
  struct Piece {
    int patch;
    std::array<int, 3> nodes;
    std::array<Point, 3> places;  ///< of its nodes, in the patch's barycentric coordinates
  };

  std::vector<Patch> patches;
  std::vector<Piece> pieces;

  void members(auto&& visit) { visit(patches, pieces); }
};

}  // namespace mimc
