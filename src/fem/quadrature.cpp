#include "fem/quadrature.hpp"

#include <queue>

#include "support/interrupt.hpp"

namespace mimc {
namespace {

constexpr double kSmallVariation = 0.25;
constexpr double kSmallestShare = 1e-24;
// The cuts to make: for any mesh, and more as it gets finer, so that the error falls with the mesh's.
constexpr std::size_t kLeastCuts = 30'000;
constexpr std::size_t kCutsPerRoughSimplex = 8;

}  // namespace

class Quadrature::Adapter {
 public:
  Adapter(Quadrature& rule, std::span<const Expression* const> formulas, Scale scale) : rule_(rule) {
    for (const Expression* formula : formulas) {
      if (!formula->is_constant())
        formulas_.push_back({formula->evaluator(), formula->enclosure(), scale, true});
      for (const Expression& part : formula->parts())
        formulas_.push_back({part.evaluator(), part.enclosure(), Scale::overall, false});
    }
  }

  void run(std::span<const int> items) {
    if (formulas_.empty()) return;
    for (const int item : items) {
      check_interrupt_at(item);
      measure_ += rule_.mesh_.measure(rule_.mesh_.simplex(item));
      add_sizes(item, kWhole, 1);
    }
    for (const int item : items) {
      check_interrupt_at(item);
      if (const Open open = judged(item, kWhole); open.doubt > 0) queue_.push(open);
    }
    const std::size_t cuts = kLeastCuts + kCutsPerRoughSimplex * queue_.size() + items.size() / 2;
    for (std::size_t cut = 0; cut < cuts && !queue_.empty(); ++cut) {
      check_interrupt_at(static_cast<std::int64_t>(cut));
      const Open worst = queue_.top();
      queue_.pop();
      halve(worst);
    }
    close();
  }

 private:
  struct Formula {
    Expression::Evaluator value;
    Enclosure bounds;
    Scale scale;
    bool is_whole;     ///< and not one of its parts
    double total = 0;  ///< the integral of its size, as found so far
  };
  struct Open {
    double doubt;  ///< how far the integral of a formula over it could be off
    int item;
    int formula;
    Piece piece;
    bool operator<(const Open& other) const { return doubt < other.doubt; }
  };

  void add_sizes(int item, const Piece& piece, double sign) {
    const auto points = rule_.points_of(item, piece);
    for (Formula& formula : formulas_) {
      for (const GaussPoint& point : points)
        formula.total += sign * point.weight * std::abs(formula.value(point.at));
    }
  }

  [[nodiscard]] Open judged(int item, const Piece& piece) const {
    std::array<Point, 4> corners{};
    Point centre{};
    const int count = rule_.corners_of(item);
    for (int i = 0; i < count; ++i)
      centre = centre + 1.0 / count * (corners[i] = rule_.place(item, piece.corners[i]));
    Box box;  // a little smaller, so that a jump along its side is not in it
    for (int i = 0; i < count; ++i) box.include(corners[i] + 1e-7 * (centre - corners[i]));
    Open open{0, item, 0, piece};
    open.piece.may_jump = false;
    for (int f = 0; f < std::ssize(formulas_); ++f) {
      const Interval bounds = formulas_[f].bounds(box);
      const double mean = std::max(formulas_[f].total, 0.0) / measure_;
      const double least = std::max({bounds.low, -bounds.high, 0.0});
      const double size = formulas_[f].scale == Scale::local ? least : std::max(least, mean);
      open.piece.may_jump |= bounds.may_jump;
      if (!bounds.may_jump && bounds.width() <= kSmallVariation * size) continue;
      // With no bound, as beside a pole, go by the values.
      double width =
          std::isfinite(bounds.width()) ? bounds.width() : std::abs(formulas_[f].value(centre)) + mean;
      if (formulas_[f].scale == Scale::local) width /= std::max(width, bounds.magnitude());
      const double doubt = width * piece.share * rule_.mesh_.measure(rule_.mesh_.simplex(item));
      if (doubt > open.doubt) open = {doubt, item, f, open.piece};
    }
    return open;
  }

  /// Across its longest edge.
  void halve(const Open& open) {
    std::array<int, 2> ends{};
    double longest = -1;
    const auto& corners = open.piece.corners;
    for (int i = 0; i < rule_.corners_of(open.item); ++i) {
      for (int j = 0; j < i; ++j) {
        const double length = norm(rule_.place(open.item, corners[i]) - rule_.place(open.item, corners[j]));
        if (length > longest) std::tie(longest, ends) = std::pair(length, std::array{i, j});
      }
    }
    add_sizes(open.item, open.piece, -1);
    for (const int end : ends) {
      Piece half{corners, open.piece.share / 2, false};
      for (int k = 0; k < 4; ++k) half.corners[end][k] = (corners[ends[0]][k] + corners[ends[1]][k]) / 2;
      add_sizes(open.item, half, 1);
      const Open next = judged(open.item, half);
      next.doubt > 0 && half.share > kSmallestShare ? queue_.push(next)
                                                    : rule_.cut_[open.item].push_back(next.piece);
    }
  }

  void close() {
    std::vector<double> doubts(formulas_.size());
    for (; !queue_.empty(); queue_.pop()) {
      const Open& open = queue_.top();
      rule_.cut_[open.item].push_back(open.piece);
      doubts[open.formula] += open.doubt;
      if (formulas_[open.formula].is_whole && formulas_[open.formula].scale == Scale::overall &&
          !rule_.doubtful_ && doubts[open.formula] > formulas_[open.formula].total / 2)
        rule_.doubtful_ = rule_.points_of(open.item, open.piece)[0].at;
    }
  }

  Quadrature& rule_;

  std::vector<Formula> formulas_;
  double measure_ = 0;
  std::priority_queue<Open> queue_;
};

void Quadrature::adapt(std::span<const int> items, std::span<const Expression* const> formulas, Scale scale) {
  Adapter(*this, formulas, scale).run(items);
}

Point Quadrature::place(int item, const Barycentric& barycentric) const {
  const auto nodes = mesh_.simplex(item);
  const Point& origin = mesh_.nodes[nodes[0]];
  Point offset{};
  for (std::size_t i = 1; i < nodes.size(); ++i)
    offset = offset + barycentric[i] * (mesh_.nodes[nodes[i]] - origin);
  return mesh_.frame.to_space(origin + offset);
}

GaussPoint Quadrature::point_in(int item, const Piece& piece, const Barycentric& within,
                                double weight) const {
  Barycentric in_whole{};
  for (int i = 0; i < 4; ++i) {
    for (int k = 0; k < 4; ++k) in_whole[k] += within[i] * piece.corners[i][k];
  }
  return {place(item, in_whole), weight, in_whole};
}

/// One point near each corner.
boost::container::static_vector<GaussPoint, 4> Quadrature::points_of(int item, const Piece& piece) const {
  const int corners = corners_of(item);
  const double far = (1 - 1 / std::sqrt(corners + 1.0)) / corners;
  const double weight = piece.share * mesh_.measure(mesh_.simplex(item)) / corners;
  boost::container::static_vector<GaussPoint, 4> points;
  for (int near = 0; near < corners; ++near) {
    Barycentric within{};
    std::fill_n(within.begin(), corners, far);
    within[near] = 1 - (corners - 1) * far;
    points.push_back(point_in(item, piece, within, weight));
  }
  return points;
}

}  // namespace mimc
