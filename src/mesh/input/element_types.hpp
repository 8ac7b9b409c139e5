// The shapes and orders of Gmsh's elements.

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "support/point.hpp"

namespace mimc {

enum class Shape { point, line, triangle, quadrangle, tetrahedron, pyramid, prism, hexahedron };

/// One of Gmsh's element types. The corners come first among its nodes.
struct ElementType {
  Shape shape;
  int dimension;
  int corners;
  int nodes;
  int order;
};

/// The type with this number in the MSH format; known up to order 5, and lines up to order 8.
std::optional<ElementType> element_type(int number);

/// The corners of each face of a solid, or of the one face that a triangle or a quadrangle is.
const std::vector<std::vector<int>>& faces_of(Shape shape);

/// The ends of each edge, in the order in which the nodes on them follow the corners.
const std::vector<std::array<int, 2>>& edges_of(Shape shape);

/// Appends the nodes of simplices that fill the element. A quadrangular face is cut through its
/// lowest-numbered node, so the elements on its two sides agree.
void split_into_simplices(const ElementType& type, std::span<const int> corners, std::span<const Point> nodes,
                          std::vector<int>& simplices);

}  // namespace mimc
