// Bends a mesh's inner edges, so that its cells stay valid when its walls go onto their curves.

#pragma once

#include <functional>

#include "mesh/curved_map.hpp"

namespace mimc {

/// An edge as a parabola.
struct Bow {
  std::array<int, 2> ends;
  Point middle;  ///< from that of the straight edge
};

/// `offset` moves the points of the mesh, and is zero away from the `curved` edges. An edge stays in any flat
/// wall that it is on. Some meshes cannot be helped, so the result has to be checked.
std::vector<Bow> untangle(const Mesh& mesh, const Edges& curved,
                          const std::function<Point(const BasePoint&)>& offset);

}  // namespace mimc
