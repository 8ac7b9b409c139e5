// Integrates formulas over cells and facets, adaptively.

#pragma once

#include <unordered_map>

#include "mesh/mesh.hpp"
#include "problem/expression.hpp"

namespace mimc {

struct GaussPoint {
  Point at;  ///< in x, y and z
  double weight;
  std::array<double, 4> basis;  ///< its barycentric coordinates
};

/// Quadrature for some formulas on some cells, or on some facets.
///
/// A simplex gets the rule of degree 2, unless interval arithmetic shows that a formula may jump in it or
/// vary much. Then it is cut up, always where the bounds leave the most doubt. That closes in on a feature
/// of any size, which no fixed set of points would hit.
class Quadrature {
 public:
  /// What a formula's variation is small beside: its mean size, or its size in that place.
  enum class Scale { overall, local };

  Quadrature(const Mesh& mesh, int dimension) : mesh_(mesh), dimension_(dimension) {}

  /// Cuts up those of `items` that need it. No item may be given twice.
  void adapt(std::span<const int> items, std::span<const Expression* const> formulas, Scale scale);

  template <class Add>
  void for_each_point(int item, const Add& add) const {
    const auto found = cut_.find(item);
    for (const Piece& piece : found == cut_.end() ? std::span(&kWhole, 1) : found->second) {
      const auto points = points_of(item, piece);
      for (int k = 0; k <= dimension_; ++k) add(points[k]);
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
    std::array<std::array<double, 4>, 4> corners;  ///< barycentric
    double share;                                  ///< of its simplex
    bool may_jump;
  };
  class Adapter;

  static constexpr Piece kWhole = {{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}}, 1, false};

  [[nodiscard]] std::span<const int> simplex(int item) const {
    return dimension_ == mesh_.dimension ? mesh_.cell(item) : mesh_.facet(item);
  }
  [[nodiscard]] Point place(int item, const std::array<double, 4>& barycentric) const;
  [[nodiscard]] std::array<GaussPoint, 4> points_of(int item, const Piece& piece) const;

  const Mesh& mesh_;
  int dimension_;
  std::unordered_map<int, std::vector<Piece>> cut_;
  std::optional<Point> doubtful_;
};

}  // namespace mimc
