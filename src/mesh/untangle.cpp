// A Jacobian is linear in the bow of any one edge. So the edges take turns to lessen the sum of
// (kAimedJacobian - J)^2, over those test points of their cells at which J is below that.
#include "mesh/untangle.hpp"

#include <bit>
#include <set>

#include "support/interrupt.hpp"

namespace mimc {
namespace {

// Over that of the straight cell.
constexpr double kAimedJacobian = 0.5;
constexpr double kPoorJacobian = 0.35;

constexpr int kUntanglingRounds = 12;
constexpr int kSweepsPerRound = 10;

class Untangler {
 public:
  Untangler(const Mesh& mesh, const Edges& curved, const std::function<Point(const BasePoint&)>& offset)
      : mesh_(mesh), curved_(curved), offset_(offset), stars_(mesh), bent_(mesh.node_count()) {
    // Near each corner, and near the middle of each edge and each face.
    for (unsigned corners = 1; corners + 1 < 2U << mesh.dimension; ++corners) {
      Barycentric& place = places_.emplace_back();
      for (int i = 0; i <= mesh.dimension; ++i)
        place[i] = 0.96 * (corners >> i & 1U) / std::popcount(corners) + 0.04 / (mesh.dimension + 1);
    }
    for (const Wall& wall : walls_of(mesh)) hold_in(std::span(wall.nodes).first(mesh.dimension));
    for (int f = 0; f < mesh.facet_count(); ++f) hold_in(mesh.facet(f));
  }

  std::vector<Bow> run() && {
    for (int c = 0; c < mesh_.cell_count(); ++c) {
      check_interrupt_at(c);
      for_each_edge(mesh_.cell(c), [&](int a, int b) {
        if (curved_.find(a, b) >= 0) tangents_of(c);
      });
    }
    for (int round = 0; round < kUntanglingRounds; ++round) {
      std::set<int> turns;
      for (const auto& [c, tangents] : tangents_) {
        if (std::ranges::min(jacobians(c, tangents)) >= kPoorJacobian) continue;
        for_each_edge(mesh_.cell(c), [&](int a, int b) {
          if (curved_.find(a, b) < 0) turns.insert(edge_of(a, b));
        });
      }
      for (int sweep = 0; sweep < kSweepsPerRound; ++sweep) {
        check_interrupt();
        for (const int edge : turns) improve(bows_[edge]);
      }
    }
    return std::move(bows_);
  }

 private:
  using Tangents = std::vector<std::array<Point, 3>>;  ///< per test point: dx along each edge from corner 0

  static void for_each_edge(std::span<const int> nodes, const auto& visit) {
    for (const int a : nodes) {
      for (const int b : nodes) {
        if (a < b) visit(a, b);
      }
    }
  }

  void hold_in(std::span<const int> face) {
    for_each_edge(face, [&](int a, int b) {
      normals_.emplace(std::array{a, b}, normal_of(mesh_.nodes, face));
    });
  }

  /// The part of a step that keeps an edge in its wall. Where two walls meet, there is none.
  [[nodiscard]] Point allowed(const std::array<int, 2>& ends, const Point& step) const {
    const auto [first, last] = normals_.equal_range(ends);
    for (auto wall = first; wall != last; ++wall) {
      if (norm(cross(wall->second, first->second)) > 1e-6) return {};
    }
    return first == last ? step : step - dot(step, first->second) * first->second;
  }

  int edge_of(int a, int b) {
    const int edge = bent_.add(a, b);
    if (edge == std::ssize(bows_)) bows_.push_back({{a, b}, {}});
    return edge;
  }

  Tangents& tangents_of(int c) {
    constexpr double kStep = 1e-4;
    const auto [entry, is_new] = tangents_.try_emplace(c);
    const auto nodes = mesh_.cell(c);
    const auto offset_at = [&](const Barycentric& place) {
      BasePoint point;
      for (int i = 0; i <= mesh_.dimension; ++i) point.add({{nodes[i], -1, -1, -1}, {1}}, place[i]);
      return offset_(point);
    };
    for (const Barycentric& place : is_new ? std::span(places_) : std::span<Barycentric>()) {
      auto& tangents = entry->second.emplace_back(Frame().axes);
      const Point here = offset_at(place);
      for (int k = 1; k <= mesh_.dimension; ++k) {
        Barycentric beside = place;
        beside[0] -= kStep;
        beside[k] += kStep;
        tangents[k - 1] =
            mesh_.nodes[nodes[k]] - mesh_.nodes[nodes[0]] + 1 / kStep * (offset_at(beside) - here);
      }
    }
    return entry->second;
  }

  [[nodiscard]] double straight_determinant(int c) const {
    return (mesh_.dimension == 2 ? 2 : 6) * signed_measure(mesh_.nodes, mesh_.cell(c));
  }

  [[nodiscard]] std::vector<double> jacobians(int c, const Tangents& tangents) const {
    std::vector<double> all;
    const double straight = straight_determinant(c);
    for (const auto& [u, v, w] : tangents) all.push_back(dot(cross(u, v), w) / straight);
    return all;
  }

  /// Calls visit(cell, tangents, slopes) at each test point around an edge. Those are of its shape, 4 l_a
  /// l_b.
  void around(const std::array<int, 2>& ends, const auto& visit) {
    for (const int c : stars_[ends[0]]) {
      const auto nodes = mesh_.cell(c);
      const auto a = std::ranges::find(nodes, ends[0]) - nodes.begin();
      const auto b = std::ranges::find(nodes, ends[1]) - nodes.begin();
      if (b == std::ssize(nodes)) continue;
      for (std::size_t q = 0; auto& tangents : tangents_of(c)) {
        Barycentric by_coordinate{};
        by_coordinate[a] = 4 * places_[q][b];
        by_coordinate[b] = 4 * places_[q++][a];
        Point slopes{};
        for (int k = 0; k < mesh_.dimension; ++k) slopes[k] = by_coordinate[k + 1] - by_coordinate[0];
        visit(c, tangents, slopes);
      }
    }
  }

  /// One step of steepest descent.
  void improve(Bow& bow) {
    std::vector<std::pair<double, Point>> lacks;  // of each Jacobian, with its gradient by the bow
    Point descent{};
    around(bow.ends, [&](int c, const std::array<Point, 3>& t, const Point& slopes) {
      const double scale = 1 / straight_determinant(c);
      const Point gradient = scale * (slopes[0] * cross(t[1], t[2]) + slopes[1] * cross(t[2], t[0]) +
                                      slopes[2] * cross(t[0], t[1]));
      const double lack =
          lacks.emplace_back(kAimedJacobian - scale * dot(cross(t[0], t[1]), t[2]), gradient).first;
      descent = descent + std::max(lack, 0.0) * gradient;
    });
    descent = allowed(bow.ends, descent);
    const auto penalty = [&](const Point& step) {
      double sum = 0;
      for (const auto& [lack, gradient] : lacks)
        sum += std::pow(std::max(lack - dot(gradient, step), 0.0), 2);
      return sum;
    };
    double curvature = 0;
    for (const auto& [lack, gradient] : lacks)
      curvature += lack > 0 ? std::pow(dot(gradient, descent), 2) : 0;
    if (!(curvature > 0)) return;
    Point step = dot(descent, descent) / curvature * descent;
    const double furthest = norm(mesh_.nodes[bow.ends[0]] - mesh_.nodes[bow.ends[1]]) / 4;
    for (int halvings = 0; penalty(step) > penalty({}) || norm(bow.middle + step) > furthest; ++halvings) {
      if (halvings == 20) return;
      step = 0.5 * step;
    }
    bow.middle = bow.middle + step;
    around(bow.ends, [&](int /*c*/, std::array<Point, 3>& tangents, const Point& slopes) {
      for (int k = 0; k < 3; ++k) tangents[k] = tangents[k] + slopes[k] * step;
    });
  }

  const Mesh& mesh_;
  const Edges& curved_;
  const std::function<Point(const BasePoint&)>& offset_;
  Stars stars_;
  std::vector<Barycentric> places_;
  std::multimap<std::array<int, 2>, Point> normals_;  ///< of the walls at an edge
  std::map<int, Tangents> tangents_;                  ///< by cell
  Edges bent_;
  std::vector<Bow> bows_;
};

}  // namespace

std::vector<Bow> untangle(const Mesh& mesh, const Edges& curved,
                          const std::function<Point(const BasePoint&)>& offset) {
  return Untangler(mesh, curved, offset).run();
}

}  // namespace mimc
