// What the drawn parts share.

#pragma once

#include <fmt/format.h>

#include <numbers>

#include "family.hpp"
#include "support/names.hpp"

namespace mimc::bench {

inline std::string script(const std::string& shapes, double size) {
  return fmt::format("SetFactory(\"OpenCASCADE\");\n{}\nMesh.CharacteristicLengthMax = {};\n", shapes, size);
}

inline double normal_cdf(double z) {
  return std::erfc(-z / std::numbers::sqrt2) / 2;
}

/// Of f(z) for a standard normal z, by the trapezoidal rule.
inline double expectation(const std::function<double(double)>& f) {
  constexpr double kStep = 0.02;
  double sum = 0;
  for (int k = -450; k <= 450; ++k) sum += std::exp(-std::pow(k * kStep, 2) / 2) * f(k * kStep);
  return sum * kStep / std::sqrt(2 * std::numbers::pi);
}

/// A positive random scalar with a mean of 1.
struct Scalar {
  explicit Scalar(Dice& dice) {
    const double spread = dice.uniform(0.1, 0.9);
    const std::string range = fmt::format("min = {}, max = {}", 1 - spread, 1 + spread);
    switch (dice.one_of({0, 1, 2})) {
      case 0:
        table = fmt::format(R"({{ distribution = "uniform", {} }})", range);
        at = [=](double z) { return 1 + spread * (2 * normal_cdf(z) - 1); };
        break;
      case 1:
        table = fmt::format(R"({{ distribution = "triangular", mode = 1, {} }})", range);
        at = [=](double z) {
          return 1 + std::copysign(spread * (1 - std::sqrt(2 * normal_cdf(-std::abs(z)))), z);
        };
        break;
      default:
        table = fmt::format(R"({{ distribution = "lognormal", mean = 1, std = {} }})", 4 * spread);
        at = [s = std::sqrt(std::log1p(16 * spread * spread))](double z) {
          return std::exp(s * z - s * s / 2);
        };
    }
  }

  [[nodiscard]] double mean_of_inverse() const {
    return expectation([&](double z) { return 1 / at(z); });
  }

  std::string table;
  std::function<double(double)> at;  ///< its value for a normal
};

struct Field {
  Field(Dice& dice, double shortest)
      : variance(dice.log_uniform(0.1, 4)),
        smoothness(dice.one_of<double>({0.2, 0.3, 0.5, 0.5, 1, 1.5, 2.5, INFINITY})),
        length(dice.log_uniform(shortest, 10)) {}

  /// `lengths` is the correlation length's list, with {0} for this field's, in units of `scale`.
  [[nodiscard]] std::string table(const std::string& lengths, double scale = 1) const {
    const std::string covariance =
        std::isinf(smoothness) ? R"("gaussian")" : fmt::format(R"("matern", smoothness = {})", smoothness);
    return fmt::format("{{ covariance = {}, variance = {}, correlation_length = [{}] }}", covariance,
                       variance, fmt::format(fmt::runtime(lengths), scale * length));
  }
  [[nodiscard]] std::string description() const {
    return fmt::format("variance {:.3g}, smoothness {}, length {:.3g}", variance, smoothness, length);
  }
  [[nodiscard]] double mean() const { return std::exp(variance / 2); }

  /// No tighter than a tenth of the variance that `cells` across the part leave unresolved, roughly.
  double tolerance(Dice& dice, double tightest, int cells) const {
    const double unresolved = variance * std::pow(cells * length, -2 * std::min(smoothness, 1.0));
    return std::max(dice.log_uniform(tightest, 5e-2), std::min(unresolved / 10, 0.2));
  }

  double variance, smoothness, length;
};

inline std::string slab_tables(const std::string& field, bool is_parallel) {
  return fmt::format(R"(region.1 = {{ conductivity = 1, field = {} }}
boundary.in = {{ where = "x < 1e-9", {} = 1 }}
boundary.out = {{ where = "x > 1 - 1e-9", temperature = 0 }}
quantity.q.{})",
                     field, is_parallel ? "temperature" : "flux",
                     is_parallel ? R"(heat_flow = "out")" : R"(mean = "in")");
}

inline std::string unit_block(bool is_flat, double size) {
  return script(is_flat ? "Rectangle(1) = {0, 0, 0, 1, 1};" : "Box(1) = {0, 0, 0, 1, 1, 1};", size);
}

/// The same problem, asked for a statistic.
inline Drawn with(Drawn drawn, Statistic::Kind kind, double value, double truth, double rel_tol) {
  drawn.description = fmt::format("{} {:.4g}, {}", name_of(kind), value, drawn.description);
  drawn.statistic = Statistic{"s", "", kind, value, 0, -1, rel_tol};
  drawn.truth = truth;
  drawn.rel_tol = rel_tol;
  return drawn;
}

/// g(x + error), for a standard normal x. The error falls by a ratio with each level, or there is one level.
Model perturbed(Dice& dice, std::string& description, const std::function<double(double)>& g);

}  // namespace mimc::bench
