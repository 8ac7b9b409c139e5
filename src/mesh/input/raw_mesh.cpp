#include "mesh/input/raw_mesh.hpp"

namespace mimc {
namespace {

using Lattice = std::array<int, 2>;

/// The places of a complete face's nodes in Gmsh's order: corners, edges, then a smaller face inside.
std::vector<Lattice> lattice_of(int corners, int order) {
  std::vector<Lattice> places;
  for (int low = 0, size = order; size >= 0; ++low, size -= corners == 3 ? 3 : 2) {
    const int high = low + size;
    std::vector<Lattice> ring = {{low, low}, {high, low}, {high, high}, {low, high}};
    if (corners == 3) ring.erase(ring.begin() + 2);
    places.insert(places.end(), ring.begin(), size == 0 ? ring.begin() + 1 : ring.end());
    for (int c = 0; c < corners; ++c) {
      const Lattice& from = ring[c];
      const Lattice& to = ring[(c + 1) % corners];
      for (int k = 1; k < size; ++k)
        places.push_back({from[0] + (to[0] - from[0]) * k / size, from[1] + (to[1] - from[1]) * k / size});
    }
  }
  return places;
}

/// The curved edges and faces of one element of higher order.
class CurvedElement {
 public:
  CurvedElement(const ElementType& type, std::vector<Point> points)
      : type_(type), points_(std::move(points)) {}

  void add_patches(std::vector<Patch>& patches) const {
    const std::size_t before = patches.size();
    for (const auto& [from, to] : edges_of(type_.shape)) {
      if (Patch segment = edge(from, to); segment.is_curved()) patches.push_back(std::move(segment));
    }
    // A quadrangle may be twisted, though its edges are straight.
    if (patches.size() == before && type_.shape != Shape::quadrangle) return;
    for (const auto& face : faces_of(type_.shape)) add_face(face, patches);
  }

 private:
  [[nodiscard]] Patch edge(int from, int to) const {
    const auto& edges = edges_of(type_.shape);
    const auto found = std::ranges::find_if(
        edges, [&](const auto& ends) { return std::minmax(ends[0], ends[1]) == std::minmax(from, to); });
    const auto inner = points_.begin() + type_.corners + (found - edges.begin()) * (type_.order - 1);
    Patch segment{2, type_.order, {points_[(*found)[0]]}};
    segment.points.insert(segment.points.end(), inner, inner + type_.order - 1);
    segment.points.push_back(points_[(*found)[1]]);
    if ((*found)[0] != from) std::ranges::reverse(segment.points);
    return segment;
  }

  /// A point inside a face, blended from its edges. Both rules are exact for quadratics.
  [[nodiscard]] Point blended(const std::vector<Patch>& sides, const Lattice& place) const {
    const double u = 1.0 * place[0] / type_.order;
    const double v = 1.0 * place[1] / type_.order;
    const auto bulge = [&](int side, double t) {
      return sides[side].at({{1 - t, t, 0}}) - ((1 - t) * sides[side].corner(0) + t * sides[side].corner(1));
    };
    const auto corner = [&](int c) { return sides[c].corner(0); };
    if (sides.size() == 4) {
      return (1 - v) * ((1 - u) * corner(0) + u * corner(1) + bulge(0, u)) + u * bulge(1, v) +
             v * (u * corner(2) + (1 - u) * corner(3) + bulge(2, 1 - u)) + (1 - u) * bulge(3, 1 - v);
    }
    const std::array weight = {1 - u - v, u, v, 1 - u - v};
    Point sum{};
    for (int c = 0; c < 3; ++c) {
      const double pair = weight[c] + weight[c + 1];
      sum = sum + weight[c] * corner(c) + pair * pair * bulge(c, weight[c + 1] / pair);
    }
    return sum;
  }

  /// A quadrangle gives the triangles of both its diagonals, as either may be the one that is cut.
  void add_face(const std::vector<int>& face, std::vector<Patch>& patches) const {
    const auto corners = static_cast<int>(face.size());
    const int order = type_.order;
    std::vector<Patch> sides;
    sides.reserve(corners);
    for (int c = 0; c < corners; ++c) sides.push_back(edge(face[c], face[(c + 1) % corners]));
    const std::vector<Lattice> places = lattice_of(corners, order);
    const bool is_given = type_.dimension == 2 && points_.size() == places.size();
    std::vector<Point> grid((order + 1) * (order + 1));
    for (int k = 0; k < std::ssize(places); ++k) {
      Point& point = grid[places[k][0] * (order + 1) + places[k][1]];
      if (k >= corners * order) {
        point = is_given ? points_[k] : blended(sides, places[k]);
      } else {
        const int inner = k - corners;
        point = inner < 0 ? sides[k].corner(0) : sides[inner / (order - 1)].points[1 + inner % (order - 1)];
      }
    }
    for (int c = 0; c < (corners == 3 ? 1 : 4); ++c) {
      Patch triangle{3, order, {}};
      const auto along = [&](int axis, int i, int j) {
        return ((order - i - j) * places[c][axis] + i * places[(c + 1) % corners][axis] +
                j * places[(c + corners - 1) % corners][axis]) /
               order;
      };
      for (int j = 0; j <= order; ++j) {
        for (int i = 0; i + j <= order; ++i)
          triangle.points.push_back(grid[along(0, i, j) * (order + 1) + along(1, i, j)]);
      }
      if (triangle.is_curved()) patches.push_back(std::move(triangle));
    }
  }

  const ElementType& type_;
  std::vector<Point> points_;
};

}  // namespace

void RawMesh::add_element(const ElementType& type, std::span<const int> element, int entity) {
  Simplices& simplices = by_dimension[type.dimension];
  if (type.dimension == 0) simplices.nodes.push_back(element[0]);
  if (type.dimension > 0) split_into_simplices(type, element.first(type.corners), nodes, simplices.nodes);
  simplices.entity.resize(simplices.nodes.size() / (type.dimension + 1), entity);
  was_split |= type.corners > type.dimension + 1;
  was_higher_order |= type.order > 1;
  if (type.order == 1 || std::ranges::min(element) < 0) return;
  std::vector<Point> points(element.size());
  std::ranges::transform(element, points.begin(), [&](int node) { return nodes[node]; });
  CurvedElement(type, std::move(points)).add_patches(patches);
}

}  // namespace mimc
