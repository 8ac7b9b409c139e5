#include "mesh/plane.hpp"

namespace mimc {

std::optional<int> Frame::coordinate(int axis) const {
  const auto* found = std::ranges::find(axes[axis], 1.0);
  return found == axes[axis].end() ? std::nullopt : std::optional<int>(found - axes[axis].begin());
}

std::optional<Frame> plane_through(std::span<const Point> points) {
  const auto holds_them = [&](const Frame& frame) {
    Box box;
    for (const Point& point : points) box.include(frame.from_space(point));
    return box.size()[2] <= kPlaneTolerance * std::ranges::max(box.size());
  };
  const auto [x, y, z] = Frame().axes;
  for (const Frame& frame : {Frame(), Frame{{x, z, y}}, Frame{{y, z, x}}}) {
    if (holds_them(frame)) return frame;
  }
  const auto ray = [&](const Point& point) { return point - points[0]; };
  const Point longest = ray(std::ranges::max(points, {}, [&](const Point& p) { return norm(ray(p)); }));
  const auto spanned = [&](const Point& point) { return cross(longest, ray(point)); };
  Point normal =
      unit(spanned(std::ranges::max(points, {}, [&](const Point& p) { return norm(spanned(p)); })));
  Point level = unit(cross(z, normal));
  if (level[std::abs(level[0]) > kPlaneTolerance ? 0 : 1] < 0) {
    level = -1 * level;
    normal = -1 * normal;
  }
  const Frame tilted{{level, cross(normal, level), normal}};
  return std::isfinite(norm(level)) && holds_them(tilted) ? std::optional(tilted) : std::nullopt;
}

}  // namespace mimc
