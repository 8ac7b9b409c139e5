#include "mesh/patch.hpp"

namespace mimc {
namespace {

constexpr int kHighestOrder = 10;

/// Silvester's polynomials: entry k is 1 at t = k / order, and 0 at the multiples of 1 / order below that.
std::array<double, kHighestOrder + 1> silvester(int order, double t) {
  std::array<double, kHighestOrder + 1> values = {1};
  for (int k = 0; k < order; ++k) values[k + 1] = values[k] * (order * t - k) / (k + 1);
  return values;
}

}  // namespace

Point Patch::at(const Point& barycentric) const {
  const auto a = silvester(order, barycentric[0]);
  const auto b = silvester(order, barycentric[1]);
  const auto c = silvester(order, barycentric[2]);
  Point offset{};  // from the first point, so that a part far from the origin keeps its digits
  for (int j = 0; j <= (corners == 3 ? order : 0); ++j) {
    for (int i = 0; i + j <= order; ++i)
      offset = offset + a[order - i - j] * b[i] * c[j] * (point(i, j) - points[0]);
  }
  return points[0] + offset;
}

Patch Patch::edge(int from, int to) const {
  Patch segment{2, order, {}};
  for (int k = 0; k <= order; ++k) {
    std::array<int, 3> lattice{};
    lattice[from] = order - k;
    lattice[to] = k;
    segment.points.push_back(point(lattice[1], lattice[2]));
  }
  return segment;
}

bool Patch::is_curved() const {
  const Point chord = corner(1) - corner(0);
  const Point span = corners == 2 ? chord : cross(chord, corner(2) - corner(0));
  const double rounding = 1e-8 * norm(chord) + 1e-14 * norm(points[0]);
  return std::ranges::any_of(points, [&](const Point& on) {
    const Point ray = on - points[0];
    return (corners == 2 ? norm(cross(ray, span)) : std::abs(dot(ray, span))) > rounding * norm(span);
  });
}

bool Patch::is_plausible() const {
  double width = 0;
  for (int c = 0; c < corners; ++c) width = std::max(width, norm(corner(c) - corner((c + 1) % corners)));
  return std::ranges::all_of(points, [&](const Point& on) { return norm(on - points[0]) <= 2 * width; });
}

bool Patch::is_underresolved() const {
  if (order < 4) return false;
  // The highest difference over 2^order is the height of the shortest wave that the points can show.
  std::vector<Point> wave = points;
  for (int size = order; size > 0; --size) {
    for (int k = 0; k < size; ++k) wave[k] = 0.5 * (wave[k + 1] - wave[k]);
  }
  const Point chord = corner(1) - corner(0);
  const double harmless = std::max(std::pow(0.35, order), 3e-4);  // a circle in a few elements stays below it
  return norm(cross(wave[0], chord)) > harmless * dot(chord, chord);
}

}  // namespace mimc
