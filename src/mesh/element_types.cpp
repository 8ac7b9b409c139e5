#include "mesh/element_types.hpp"

#include <algorithm>
#include <map>

namespace mimc {
namespace {

std::map<int, ElementType> all_types() {
  std::map<int, ElementType> types;
  // Pairs of (type number, nodes): the complete elements, then the incomplete ones.
  const auto add = [&](Shape shape, int dimension, const std::vector<std::pair<int, int>>& orders) {
    for (const auto& [number, nodes] : orders) types[number] = {shape, dimension, orders[0].second, nodes};
  };
  add(Shape::point, 0, {{15, 1}});
  add(Shape::line, 1, {{1, 2}, {8, 3}, {26, 4}, {27, 5}, {28, 6}});
  add(Shape::triangle, 2, {{2, 3}, {9, 6}, {21, 10}, {23, 15}, {25, 21}, {20, 9}, {22, 12}, {24, 15}});
  add(Shape::quadrangle, 2,
      {{3, 4}, {10, 9}, {36, 16}, {37, 25}, {38, 36}, {16, 8}, {39, 12}, {40, 16}, {41, 20}});
  add(Shape::tetrahedron, 3, {{4, 4}, {11, 10}, {29, 20}, {30, 35}, {31, 56}, {137, 16}, {32, 22}, {33, 28}});
  add(Shape::pyramid, 3,
      {{7, 5}, {14, 14}, {118, 30}, {119, 55}, {120, 91}, {19, 13}, {125, 21}, {126, 29}, {127, 37}});
  add(Shape::prism, 3,
      {{6, 6}, {13, 18}, {90, 40}, {91, 75}, {106, 126}, {18, 15}, {111, 24}, {112, 33}, {113, 42}});
  add(Shape::hexahedron, 3,
      {{5, 8}, {12, 27}, {92, 64}, {93, 125}, {94, 216}, {17, 20}, {99, 32}, {100, 44}, {101, 56}});
  return types;
}

using Faces = std::vector<std::vector<int>>;

const Faces& faces_of(Shape shape) {
  static const Faces pyramid = {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}};
  static const Faces prism = {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}};
  static const Faces hexahedron = {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4},
                                   {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}};
  if (shape == Shape::pyramid) return pyramid;
  return shape == Shape::prism ? prism : hexahedron;
}

/// Turns a face so that the fan from its first node is the triangulation to use.
void start_fan(std::vector<int>& face, std::span<const Point> nodes) {
  std::rotate(face.begin(), std::ranges::min_element(face), face.end());
  if (face.size() < 4) return;
  const auto ray = [&](int i) { return nodes[face[i]] - nodes[face[0]]; };
  const bool diagonal_is_outside = dot(cross(ray(1), ray(2)), cross(ray(2), ray(3))) <= 0;
  if (diagonal_is_outside) std::rotate(face.begin(), face.begin() + 1, face.end());
}

}  // namespace

std::optional<ElementType> element_type(int number) {
  static const auto types = all_types();
  const auto found = types.find(number);
  return found == types.end() ? std::nullopt : std::optional(found->second);
}

void split_into_simplices(const ElementType& type, std::span<const int> corners, std::span<const Point> nodes,
                          std::vector<int>& simplices) {
  if (type.corners == type.dimension + 1) {
    simplices.insert(simplices.end(), corners.begin(), corners.end());
    return;
  }
  std::vector<int> face;
  if (type.shape == Shape::quadrangle) {
    face.assign(corners.begin(), corners.end());
    start_fan(face, nodes);
    simplices.insert(simplices.end(), {face[0], face[1], face[2], face[0], face[2], face[3]});
    return;
  }
  // The cone from the lowest node over the faces that do not hold it.
  const int apex = std::ranges::min(corners);
  for (const auto& positions : faces_of(type.shape)) {
    face.clear();
    for (const int position : positions) face.push_back(corners[position]);
    if (std::ranges::count(face, apex) > 0) continue;
    start_fan(face, nodes);
    for (std::size_t i = 2; i < face.size(); ++i)
      simplices.insert(simplices.end(), {apex, face[0], face[i - 1], face[i]});
  }
}

}  // namespace mimc
