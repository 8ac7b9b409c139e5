#include "linalg/straight_cuts.hpp"

#include <numbers>
#include <numeric>

#include "support/interrupt.hpp"

namespace mimc {
namespace {

constexpr int kUncut = 5;
constexpr int kLargePart = 500;
constexpr double kLongestCut = 1.6;  // in square roots of a large part's unknowns

class Cutter {
 public:
  Cutter(const Graph& graph, std::span<const Point> places)
      : graph_(graph), places_(places), side_(graph.start.size()) {}

  /// Reorders `part` as one half, the other half, and the nodes that separate them.
  bool dissect(std::span<int> part) {
    const auto size = std::ssize(part);
    if (size <= kUncut) return true;
    if (size > kLargePart) check_interrupt();
    const int directions = size > kLargePart ? 6 : 2;
    std::pair<std::ptrdiff_t, int> best = {size, 0};
    for (int k = 0; k < directions; ++k) {
      halve(part, k * std::numbers::pi / directions);
      best = std::min(
          best, {std::ranges::count_if(part.first(size / 2), [&](int node) { return is_at_cut(node); }), k});
    }
    if (size > kLargePart && static_cast<double>(best.first) > kLongestCut * std::sqrt(size)) return false;
    if (best.second + 1 != directions) halve(part, best.second * std::numbers::pi / directions);
    const auto middle = part.begin() + size / 2;
    const auto cut = std::partition(part.begin(), middle, [&](int node) { return !is_at_cut(node); });
    const auto before = cut - part.begin();
    std::rotate(cut, middle, part.end());
    return dissect(part.first(before)) && dissect(part.subspan(before, size - size / 2));
  }

 private:
  /// Sorts a part about its median along a direction, and marks the upper half.
  void halve(std::span<int> part, double angle) {
    const double x = std::cos(angle);
    const double y = std::sin(angle);
    keyed_.clear();
    for (const int node : part) keyed_.emplace_back(x * places_[node][0] + y * places_[node][1], node);
    std::ranges::nth_element(keyed_, keyed_.begin() + std::ssize(part) / 2);
    ++mark_;
    for (std::size_t k = 0; k < part.size(); ++k) {
      part[k] = keyed_[k].second;
      if (k >= part.size() / 2) side_[part[k]] = mark_;
    }
  }

  [[nodiscard]] bool is_at_cut(int node) const {
    return std::ranges::any_of(graph_[node], [&](int other) { return side_[other] == mark_; });
  }

  const Graph& graph_;
  std::span<const Point> places_;
  std::vector<int> side_;
  int mark_ = 0;
  std::vector<std::pair<double, int>> keyed_;
};

}  // namespace

std::optional<std::vector<int>> order_by_straight_cuts(const Graph& graph, std::span<const Point> places) {
  std::vector<int> order(places.size());
  std::iota(order.begin(), order.end(), 0);
  return Cutter(graph, places).dissect(order) ? std::optional(std::move(order)) : std::nullopt;
}

}  // namespace mimc
