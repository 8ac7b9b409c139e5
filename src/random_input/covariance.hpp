// Covariance functions and their spectral densities.

#pragma once

namespace mimc {

/// The Matérn correlation at unit correlation length,
///   C(r) = 2^(1 - nu) / Gamma(nu) (sqrt(2 nu) r)^nu K_nu(sqrt(2 nu) r).
/// nu = 1/2 is exp(-r), and infinite nu is exp(-r^2 / 2).
struct Matern {
  double nu = 0.5;

  [[nodiscard]] double correlation(double r) const;
  /// S with C(|r|) = integral over R^dimension of S(|omega|) cos(omega . r).
  [[nodiscard]] double density(double omega, int dimension) const;
  /// A distance beyond which C is below 1e-7.
  [[nodiscard]] double reach() const;
};

}  // namespace mimc
