// Evaluates a region's conductivity tensor.

#pragma once

#include "fem/domain.hpp"

namespace mimc {

using Tensor = std::array<Point, 3>;

/// A region's conductivity with no random field, as a sum over terms of a factor times a tensor. For one
/// thread. It throws InputError where it is not physical.
class Conductivity {
 public:
  Conductivity(const Domain& domain, int region);

  /// Per term.
  [[nodiscard]] const std::vector<int>& factors() const { return factors_; }
  [[nodiscard]] const std::vector<const Expression*>& formulas() const { return formulas_; }
  /// Whether it is the same all over a cell, and all over the region.
  [[nodiscard]] bool is_flat() const { return std::ranges::all_of(formulas_, &Expression::is_constant); }
  [[nodiscard]] bool is_uniform() const { return is_flat() && arrays_.empty(); }

  /// Each term's tensor, in the mesh's axes, at a point in space that is in cell c. They last until the next
  /// call.
  std::span<const Tensor> at(const Point& point, int c);
  /// The same, after a check that it is symmetric and positive definite with typical parameters.
  std::span<const Tensor> checked_at(const Point& point, int c);
  /// Checks that it is so for all values of the parameters.
  void check_range(const Point& point, int c);
  /// The sum of `terms`, with these values of the problem's factors.
  [[nodiscard]] Tensor total(std::span<const Tensor> terms, std::span<const double> factors) const;

 private:
  void evaluate(const Point& point, int c);
  [[nodiscard]] Tensor from_cell_data(int c) const;
  void check(const Tensor& k, const Point& point, const std::string& when) const;
  std::span<const Tensor> turned();

  const Domain& domain_;
  const RegionSpec& spec_;
  double scale_;
  std::vector<int> factors_;
  std::vector<const Expression*> formulas_;
  std::vector<std::vector<Expression::Evaluator>> entries_;  ///< per term: one, or a square of them
  std::vector<const CellData*> arrays_;
  std::size_t axes_;  ///< that its tensor is given for; 1 for a scalar
  std::vector<double> typical_;
  std::vector<Parameters::Probe> probes_;
  std::vector<Interval> ranges_;  ///< per term: of its factor
  std::vector<Tensor> terms_;
};

}  // namespace mimc
