// What the drawn parts share.

#pragma once

#include <fmt/format.h>

#include "family.hpp"

namespace mimc::bench {

inline std::string script(const std::string& shapes, double size) {
  return fmt::format("SetFactory(\"OpenCASCADE\");\n{}\nMesh.CharacteristicLengthMax = {};\n", shapes, size);
}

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

/// g(x + error), for a standard normal x. The error falls by a ratio with each level, or there is one level.
Model perturbed(Dice& dice, std::string& description, const std::function<double(double)>& g);

}  // namespace mimc::bench
