// The plane of a 2D mesh.

#pragma once

#include <optional>
#include <span>

#include "support/point.hpp"

namespace mimc {

/// The axes in which a mesh's nodes are stored. They differ from x, y and z only for a 2D mesh in
/// another plane, whose normal is then the third.
struct Frame {
  std::array<Point, 3> axes = {{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}};

  [[nodiscard]] bool is_turned() const { return axes[2][2] != 1; }
  [[nodiscard]] Point from_space(const Point& point) const {
    return is_turned() ? Point{{dot(axes[0], point), dot(axes[1], point), dot(axes[2], point)}} : point;
  }
  [[nodiscard]] Point to_space(const Point& point) const {
    return is_turned() ? point[0] * axes[0] + point[1] * axes[1] + point[2] * axes[2] : point;
  }
  /// Which of x, y and z an axis is, if it is one of them.
  [[nodiscard]] std::optional<int> coordinate(int axis) const;
};

/// How far a node may be from its mesh's plane, in widths of the mesh. Single precision must pass.
inline constexpr double kPlaneTolerance = 1e-6;

/// The frame of the plane that holds `points`, if one does. Its axes are (x, y), (x, z) or (y, z) where
/// they can be. In a tilted plane the first is level and the second points uphill.
std::optional<Frame> plane_through(std::span<const Point> points);

}  // namespace mimc
