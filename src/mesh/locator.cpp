#include "mesh/locator.hpp"

#include "mesh/topology.hpp"

namespace mimc {
namespace {

constexpr int kFan = 8;

double distance_to(const Box& box, const Point& point) {
  Point gap{};
  for (int axis = 0; axis < 3; ++axis) {
    gap[axis] = std::max({0.0, box.low[axis] - point[axis], point[axis] - box.high[axis]});
  }
  return norm(gap);
}

Point in_plane(const Mesh& mesh, Point point) {
  if (mesh.dimension == 2) point[2] = mesh.nodes[0][2];
  return point;
}

Locator::Place place_in(const Mesh& mesh, int c, const Point& point) {
  const auto cell = mesh.simplex(c);
  const auto gradients = mesh.gradients(c);
  Locator::Place place{.cell = c, .distance = distance_to(mesh.bounds(cell), point)};
  for (int i = 0; i < std::ssize(cell); ++i) {
    place.weights[i] = (i == 0 ? 1 : 0) + dot(gradients[i], point - mesh.nodes[cell[0]]);
    place.distance = std::max(place.distance, -place.weights[i] / norm(gradients[i]));  // past face i
  }
  if (c >= mesh.cell_count()) {
    const Point normal = normal_of(mesh.nodes, cell);
    place.distance = std::max(place.distance, std::abs(dot(normal, point - mesh.nodes[cell[0]])));
  }
  return place;
}

}  // namespace

Locator::Locator(const Mesh& mesh, int first, int count) : mesh_(mesh), first_(first), count_(count) {
  boxes_.emplace_back((count + kFan - 1) / kFan);
  for (int c = 0; c < count; ++c) {
    for (const int node : mesh.simplex(first + c)) boxes_[0][c / kFan].include(mesh.nodes[node]);
  }
  while (boxes_.back().size() > 1) {
    std::vector<Box> parents((boxes_.back().size() + kFan - 1) / kFan);
    for (std::size_t b = 0; b < boxes_.back().size(); ++b) {
      parents[b / kFan].include(boxes_.back()[b].low);
      parents[b / kFan].include(boxes_.back()[b].high);
    }
    boxes_.push_back(std::move(parents));
  }
}

Locator::Place Locator::locate(const Point& point) const {
  Place best;
  search(static_cast<int>(boxes_.size()) - 1, 0, in_plane(mesh_, point), -1, best);
  return best;
}

Locator::Place Locator::in_cell(int c, const Point& point) const {
  return place_in(mesh_, c, in_plane(mesh_, point));
}

int Locator::cell_at(const Point& point, int except) const {
  Place best{.cell = -1, .distance = std::numeric_limits<double>::min()};
  search(static_cast<int>(boxes_.size()) - 1, 0, in_plane(mesh_, point), except, best);
  return best.cell;
}

void Locator::search(int depth, int box, const Point& point, int except, Place& best) const {
  const int first = box * kFan;
  if (depth == 0) {
    for (int c = first_ + first; c < first_ + std::min(first + kFan, count_); ++c) {
      if (c == except || distance_to(mesh_.bounds(mesh_.simplex(c)), point) >= best.distance) continue;
      if (const Place place = place_in(mesh_, c, point); place.distance < best.distance) best = place;
    }
    return;
  }
  std::array<std::pair<double, int>, kFan> children;
  for (int k = 0; k < kFan; ++k) {
    const bool exists = first + k < std::ssize(boxes_[depth - 1]);
    children[k] = {exists ? distance_to(boxes_[depth - 1][first + k], point) : kInfinity, first + k};
  }
  std::ranges::sort(children);
  for (const auto& [distance, child] : children) {
    if (distance < best.distance) search(depth - 1, child, point, except, best);
  }
}

}  // namespace mimc
