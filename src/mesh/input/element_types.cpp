#include "mesh/input/element_types.hpp"

#include <algorithm>
#include <map>

namespace mimc {
namespace {

std::map<int, ElementType> all_types() {
  std::map<int, ElementType> types;
  // Pairs of (type number, nodes): the complete elements by order, then the incomplete ones from order 2 on.
  const auto add = [&](Shape shape, int dimension, const std::vector<std::pair<int, int>>& orders) {
    const int corners = orders[0].second;
    for (int k = 0; const auto& [number, nodes] : orders) {
      const bool is_complete = ++k <= 5 || dimension == 1;
      const int order = is_complete ? k : 1 + (nodes - corners) / static_cast<int>(edges_of(shape).size());
      types[number] = {shape, dimension, corners, nodes, order};
    }
  };
  add(Shape::point, 0, {{15, 1}});
  add(Shape::line, 1, {{1, 2}, {8, 3}, {26, 4}, {27, 5}, {28, 6}, {62, 7}, {63, 8}, {64, 9}});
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

const std::vector<std::vector<int>>& faces_of(Shape shape) {
  static const std::map<Shape, std::vector<std::vector<int>>> faces = {
      {Shape::line, {}},
      {Shape::triangle, {{0, 1, 2}}},
      {Shape::quadrangle, {{0, 1, 2, 3}}},
      {Shape::tetrahedron, {{0, 1, 2}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}},
      {Shape::pyramid, {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}},
      {Shape::prism, {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
      {Shape::hexahedron,
       {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}}};
  return faces.at(shape);
}

const std::vector<std::array<int, 2>>& edges_of(Shape shape) {
  static const std::map<Shape, std::vector<std::array<int, 2>>> edges = {
      {Shape::line, {{0, 1}}},
      {Shape::triangle, {{0, 1}, {1, 2}, {2, 0}}},
      {Shape::quadrangle, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
      {Shape::tetrahedron, {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}}},
      {Shape::pyramid, {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}}},
      {Shape::prism, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}}},
      {Shape::hexahedron,
       {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}}}};
  return edges.at(shape);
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
