// Integrates formulas over cells and facets, adaptively.

#pragma once

#include <boost/container/static_vector.hpp>
#include <unordered_map>

#include "fem/gauss_rule.hpp"
#include "problem/expression.hpp"

namespace mimc {

struct GaussPoint {
  Point at;  ///< in x, y and z
  double weight;
  Barycentric place;
};

/// Quadrature for some formulas on some of a mesh's simplices, taken as straight.
///
/// A simplex gets one Gauss rule, unless interval arithmetic shows that a formula may jump in it or
/// vary much. Then it is cut up, always where the bounds leave the most doubt. That closes in on a feature
/// of any size, which no fixed set of points would hit.
class Quadrature {
 public:
  /// What a formula's variation is small beside: its mean size, or its size in that place.
  enum class Scale { overall, local };

  /// The rule is exact to `degree`, which is from 2 to 7.
  explicit Quadrature(const Mesh& mesh, int degree = 2) : mesh_(mesh), degree_(degree) {}

  /// Cuts up those of `items` that need it. No item may be given twice.
  void adapt(std::span<const int> items, std::span<const Expression* const> formulas, Scale scale);

  template <class Add>
  void for_each_point(int item, const Add& add) const {
    const auto found = cut_.find(item);
    for (const Piece& piece : found == cut_.end() ? std::span(&kWhole, 1) : found->second) {
      if (degree_ == 2 || piece.share < kLeastShareForFullRule) {
        for (const GaussPoint& point : points_of(item, piece)) add(point);
        continue;
      }
      const double measure = piece.share * mesh_.measure(mesh_.simplex(item));
      for (const auto& [place, share] : gauss_rule(corners_of(item) - 1, degree_ / 2 + 1))
        add(point_in(item, piece, place, share * measure));
    }
  }

  [[nodiscard]] bool is_cut(int item) const { return cut_.contains(item); }
  [[nodiscard]] bool may_jump(int item) const {
    return is_cut(item) && std::ranges::any_of(cut_.at(item), &Piece::may_jump);
  }
  /// A place where the bounds still allow half as much again as was found, if there is one.
  [[nodiscard]] const std::optional<Point>& doubtful() const { return doubtful_; }

 private:
  struct Piece {
    std::array<Barycentric, 4> corners;
    double share;  ///< of its simplex
    bool may_jump;
  };
  class Adapter;

  static constexpr Piece kWhole = {{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}}, 1, false};

  /// On less of a simplex than this, its polynomials are nearly quadratic.
  static constexpr double kLeastShareForFullRule = 1.0 / 100;

  [[nodiscard]] int corners_of(int item) const { return static_cast<int>(mesh_.simplex(item).size()); }
  [[nodiscard]] Point place(int item, const Barycentric& barycentric) const;
  [[nodiscard]] GaussPoint point_in(int item, const Piece& piece, const Barycentric& within,
                                    double weight) const;
  /// The rule of degree 2.
  [[nodiscard]] boost::container::static_vector<GaussPoint, 4> points_of(int item, const Piece& piece) const;

  const Mesh& mesh_;
  int degree_;
  std::unordered_map<int, std::vector<Piece>> cut_;
  std::optional<Point> doubtful_;
};

}  // namespace mimc
