// The functions of one coordinate from which a field's terms are built.

#pragma once

#include <memory>
#include <span>

#include "linalg/eigensolver.hpp"
#include "random_input/covariance.hpp"

namespace mimc {

/// Functions f_0, f_1, ... on [0, 1], even and odd about 1/2 by turns. A field's terms are built from
/// products of these, one factor per axis. f_n never depends on how many were asked for.
class Axis {
 public:
  virtual ~Axis() = default;
  /// The means of f_n over equal cells, one for each entry of `means`.
  virtual void average(int n, std::span<double> means) = 0;
  /// f_n at each of `places`.
  virtual void evaluate(int n, std::span<const double> places, std::span<double> values) = 0;
};

/// amplitude cos(omega (x - 1/2) - n pi / 2), of which only n's parity matters.
struct Wave {
  double omega = 0;
  bool odd = false;
  double amplitude = 1;

  void average(std::span<double> means) const;
  void evaluate(std::span<const double> places, std::span<double> values) const;
  /// The integral over [0, 1] of the product with a wave of the same parity.
  [[nodiscard]] double inner(const Wave& other) const;
};

/// The orthonormal eigenfunctions of a 1D correlation C(|x - y| / length).
class EigenAxis : public Axis {
 public:
  /// Decreasing in n, with sum 1. Zero once the spectrum has fallen to rounding.
  virtual double eigenvalue(int n) = 0;
};

/// For infinite length: the constant alone.
std::unique_ptr<EigenAxis> constant_axis();
/// In closed form, for C(r) = exp(-r).
std::unique_ptr<EigenAxis> exponential_axis(double length);
/// By Nyström's method, for any smoothness and a length of at least kShortestNystromLength.
std::unique_ptr<EigenAxis> nystrom_axis(Matern matern, double length, Eigensolver solver);
inline constexpr double kShortestNystromLength = 0.01;

}  // namespace mimc
