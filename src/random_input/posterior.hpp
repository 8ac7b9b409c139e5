// Kriging: the law of a field, and of its expansion's coefficients, given observations.

#pragma once

#include "linalg/kriging.hpp"
#include "random_input/expansion.hpp"
#include "support/point.hpp"

namespace mimc {

/// Values of a field of unit variance, on the unit box.
struct Measurements {
  std::vector<Point> places;
  std::vector<double> noise;  ///< variances
  /// The values are the sum over c of d_c columns[c]; see Kriging.
  std::vector<std::vector<double>> columns;
};

/// The law of an expansion's coefficients, given measurements of the whole field.
///
/// With Phi the terms at the places and K the measurements' full covariance, the coefficients have the mean
/// Phi' K^-1 y and the covariance I - Phi' K^-1 Phi, whose Cholesky factor is T. So every level samples its
/// own coefficients exactly, and no mesh is involved. Not thread-safe.
class Posterior {
 public:
  /// `key` is a hash of the expansion.
  Posterior(Expansion& expansion, const Correlation& correlation, Measurements measurements,
            std::uint64_t key);
  Posterior(const Posterior&) = delete;
  Posterior& operator=(const Posterior&) = delete;
  ~Posterior();

  /// For at least this many terms. Their values do not depend on what was asked for before.
  std::shared_ptr<const Kriging> kriging(int terms);
  /// The bytes of that, for each term.
  [[nodiscard]] double bytes_per_term() const;
  /// The variance that coefficient `term` keeps, given the measurements and the coefficients before it.
  double own_variance(int term);

  struct Kriged {
    std::vector<double> mean, variance;
  };
  /// The whole field at some places, with these data d.
  Kriged at(std::span<const Point> places, std::span<const double> data);
  /// y' K^-1 y over the number of measurements, which is about 1 if they are from this field.
  double misfit(std::span<const double> data);

 private:
  class Algebra;
  std::unique_ptr<Algebra> algebra_;
  std::shared_ptr<const Kriging> kriging_;
};

/// Exact measurements get this variance, as an expansion has its covariance only to about as much.
inline constexpr double kLeastNoise = 1e-6;

/// Between two points that are this far apart, from a table. Threads may share it.
std::function<double(const Point&)> correlation_function(const Correlation& correlation);

}  // namespace mimc
