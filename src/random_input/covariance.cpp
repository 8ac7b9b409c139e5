#include "random_input/covariance.hpp"

#include <cmath>
#include <numbers>

namespace mimc {

double Matern::correlation(double r) const {
  if (std::isinf(nu)) return std::exp(-r * r / 2);
  const double t = std::sqrt(2 * nu) * r;
  if (t > 700) return 0;
  const double bessel = t == 0 ? INFINITY : std::cyl_bessel_k(nu, t);
  if (!std::isfinite(bessel)) return 1;  // K_nu overflows only where C is 1 to ten digits
  return std::exp((1 - nu) * std::numbers::ln2 - std::lgamma(nu) + nu * std::log(t) + std::log(bessel));
}

double Matern::density(double omega, int dimension) const {
  const double half = dimension / 2.0;
  if (std::isinf(nu)) return std::exp(-omega * omega / 2) / std::pow(2 * std::numbers::pi, half);
  return std::exp(std::lgamma(nu + half) - std::lgamma(nu) - half * std::log(2 * std::numbers::pi * nu) -
                  (nu + half) * std::log1p(omega * omega / (2 * nu)));
}

double Matern::reach() const {
  double r = 1;
  while (correlation(r) > 1e-7) r *= 1.05;
  return r;
}

}  // namespace mimc
