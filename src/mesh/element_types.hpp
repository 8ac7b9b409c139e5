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
};

/// The type with this number in the MSH format; known up to order 5.
std::optional<ElementType> element_type(int number);

/// Appends the nodes of simplices that fill the element. A quadrangular face is cut through its
/// lowest-numbered node, so the elements on its two sides agree.
void split_into_simplices(const ElementType& type, std::span<const int> corners, std::span<const Point> nodes,
                          std::vector<int>& simplices);

}  // namespace mimc
