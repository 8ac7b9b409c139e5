#include "mesh/curved_map.hpp"

#include "mesh/untangle.hpp"
#include "support/assert.hpp"

namespace mimc {
namespace {

int corners_of(const BasePoint& point) {
  return static_cast<int>(4 - std::ranges::count(point.nodes, -1));
}

/// The face of a point's simplex that lacks one corner, and the sum of its weights, by which they are
/// divided.
std::pair<BasePoint, double> without_corner(const BasePoint& point, int corner) {
  BasePoint face;
  const double sum = 1 - point.weights[corner];
  for (int i = 0, k = 0; i < corners_of(point); ++i) {
    if (i == corner) continue;
    face.nodes[k] = point.nodes[i];
    face.weights[k++] = point.weights[i] / sum;
  }
  return {face, sum};
}

}  // namespace

void BasePoint::add(const BasePoint& other, double share) {
  for (int i = 0; i < 4 && other.nodes[i] >= 0 && share != 0; ++i) {
    int k = 0;
    while (k < 3 && nodes[k] >= 0 && nodes[k] < other.nodes[i]) ++k;
    if (nodes[k] != other.nodes[i]) {
      MIMC_ASSERT(nodes[3] < 0);
      std::shift_right(nodes.begin() + k, nodes.end(), 1);
      std::shift_right(weights.begin() + k, weights.end(), 1);
      nodes[k] = other.nodes[i];
      weights[k] = 0;
    }
    weights[k] += share * other.weights[i];
  }
}

CurvedMap::CurvedMap(const Mesh& base) : base_(base), edges_(base.node_count()) {
  for (int p = 0; p < std::ssize(base.curvature.pieces); ++p) {
    std::array<int, 3> nodes = base.curvature.pieces[p].nodes;
    const int corners = nodes[2] < 0 ? 2 : 3;
    for (int i = 0; i < corners; ++i) {
      if (edges_.add(nodes[i], nodes[(i + 1) % corners]) == std::ssize(curves_)) curves_.push_back({p});
    }
    const Curvature::Piece& piece = base.curvature.pieces[p];
    corners_.emplace_back();
    for (int i = 0; i < corners; ++i)
      corners_[p][i] = base.curvature.patches[piece.patch].at(piece.places[i]);
    std::ranges::sort(nodes);
    if (corners == 3) faces_[nodes] = p;
  }
  if (!is_straight()) bow_inner_edges();
}

/// It is zero at the piece's corners, even if those are a little off the patch.
Point CurvedMap::onto_piece(int piece, const BasePoint& point) const {
  const Curvature::Piece& own = base_.curvature.pieces[piece];
  Point place{};
  Point flat{};  // from the first corner
  for (int i = 0; i < corners_of(point); ++i) {
    const auto corner = std::ranges::find(own.nodes, point.nodes[i]) - own.nodes.begin();
    place = place + point.weights[i] * own.places[corner];
    flat = flat + point.weights[i] * (corners_[piece][corner] - corners_[piece][0]);
  }
  return base_.curvature.patches[own.patch].at(place) - corners_[piece][0] - flat;
}

Point CurvedMap::by_edges(const BasePoint& point) const {
  Point sum{};
  for (int j = 1; j < corners_of(point); ++j) {
    for (int i = 0; i < j; ++i) {
      const int edge = edges_.find(point.nodes[i], point.nodes[j]);
      if (edge < 0) continue;
      const auto [a, b] = std::array{point.weights[i], point.weights[j]};
      const BasePoint on_edge{{point.nodes[i], point.nodes[j], -1, -1}, {a / (a + b), b / (a + b)}};
      const Curve& curve = curves_[edge];
      sum = sum +
            (curve.piece < 0 ? 4 * a * b * curve.bow : (a + b) * (a + b) * onto_piece(curve.piece, on_edge));
    }
  }
  return sum;
}

Point CurvedMap::offset(const BasePoint& point) const {
  const int corners = corners_of(point);
  Point sum = by_edges(point);
  for (int left_out = corners == 4 ? 0 : 3; corners >= 3 && left_out < 4; ++left_out) {
    const auto [face, share] = without_corner(point, left_out);
    const auto found = faces_.find({face.nodes[0], face.nodes[1], face.nodes[2]});
    if (found != faces_.end())
      sum = sum + share * share * share * (onto_piece(found->second, face) - by_edges(face));
  }
  return sum;
}

Point CurvedMap::place(const BasePoint& point) const {
  const Point& origin = base_.nodes[point.nodes[0]];
  Point step = offset(point);
  for (int i = 1; i < corners_of(point); ++i)
    step = step + point.weights[i] * (base_.nodes[point.nodes[i]] - origin);
  return origin + step;
}

void CurvedMap::bow_inner_edges() {
  for (const auto& [ends, bow] :
       untangle(base_, edges_, [&](const BasePoint& point) { return offset(point); })) {
    edges_.add(ends[0], ends[1]);
    curves_.push_back({-1, bow});
  }
}

MappedMesh MappedMesh::of_base(const Mesh& base) {
  MappedMesh mapped{base, {}};
  mapped.mesh.curvature = {};
  for (int node = 0; node < base.node_count(); ++node) mapped.origins.push_back({{node, -1, -1, -1}, {1}});
  return mapped;
}

}  // namespace mimc
