#include "problem/scalar_law.hpp"

#include <numbers>

#include "problem/document.hpp"
#include "support/names.hpp"
#include "support/normal.hpp"

namespace mimc {

ScalarLaw ScalarLaw::parse(const Entry& table) {
  const Entry& name = table.require("distribution", "distribution = \"uniform\"");
  ScalarLaw law;
  law.kind = named<Kind>(name.text(), name.place());
  if (law.is_bounded()) {
    const bool has_mode = law.kind == Kind::triangular;
    std::vector<std::string> keys = {"distribution", "min", "max"};
    if (has_mode) keys.emplace_back("mode");
    table.allow_only(keys);
    const double least = table.require("min", "min = 10").number();
    const double most = table.require("max", "max = 40").number();
    const double mode = has_mode ? table.require("mode", "mode = 20").number() : least;
    if (least > most) table.reject(fmt::format("min ({}) is above max ({}). Swap them.", least, most));
    if (mode < least || mode > most)
      table.reject(fmt::format("the mode is {}. Give one from min to max, {} to {}.", mode, least, most));
    law.values = {least, most, mode};
    law.description = fmt::format("{} from {:g} to {:g}{}", name_of(law.kind), least, most,
                                  has_mode ? fmt::format(", mode {:g}", mode) : "");
    return law;
  }
  table.allow_only({"distribution", "mean", "std"});
  const Entry& given_mean = table.require("mean", "mean = 100");
  const double mean = law.kind == Kind::lognormal ? given_mean.positive() : given_mean.number();
  const double deviation = table.require("std", "std = 5").non_negative();
  law.values = {mean, deviation, 0};
  if (law.kind == Kind::lognormal) {
    const double variance = std::log1p(std::pow(deviation / mean, 2));
    law.values = {std::log(mean) - variance / 2, std::sqrt(variance), 0};
  }
  law.description = fmt::format("{}, mean {:g}, std {:g}", name_of(law.kind), mean, deviation);
  return law;
}

double ScalarLaw::at(double normal) const {
  const auto [first, second, mode] = values;
  if (kind == Kind::normal) return first + second * normal;
  if (kind == Kind::lognormal) return std::exp(first + second * normal);
  const double below = normal_cdf(normal);
  const double width = second - first;
  if (kind == Kind::uniform) return std::lerp(first, second, below);
  return below * width < mode - first ? first + std::sqrt(below * width * (mode - first))
                                      : second - std::sqrt((1 - below) * width * (second - mode));
}

}  // namespace mimc
