// Points and boxes in space.

#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace mimc {

/// Always three coordinates; in 2D the third is the plane's height.
struct Point : std::array<double, 3> {};

inline Point operator+(const Point& a, const Point& b) {
  return {{a[0] + b[0], a[1] + b[1], a[2] + b[2]}};
}
inline Point operator-(const Point& a, const Point& b) {
  return {{a[0] - b[0], a[1] - b[1], a[2] - b[2]}};
}
inline Point operator*(double s, const Point& a) {
  return {{s * a[0], s * a[1], s * a[2]}};
}
inline double dot(const Point& a, const Point& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline double norm(const Point& a) {
  return std::sqrt(dot(a, a));
}
inline Point unit(const Point& a) {
  return 1 / norm(a) * a;
}
inline Point cross(const Point& a, const Point& b) {
  return {{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
}

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Box {
  Point low = {{kInfinity, kInfinity, kInfinity}};
  Point high = {{-kInfinity, -kInfinity, -kInfinity}};

  void include(const Point& point) {
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], point[axis]);
      high[axis] = std::max(high[axis], point[axis]);
    }
  }
  [[nodiscard]] Point size() const { return high - low; }
};

}  // namespace mimc
