// Problems with closed forms that use parameters, observations, contacts, sources and sections.
#include <fmt/format.h>

#include <numbers>

#include "ingredients.hpp"

namespace mimc::bench {
namespace {

/// Two layered walls that share a field, with a random load, contact and cooling.
Drawn cooled_joint(Dice& dice) {
  const bool is_flat = dice.one_of({true, true, false});
  const Field field(dice, 0.1);
  const Scalar k(dice);
  const Scalar h(dice);
  const Scalar r(dice);
  const double resistance = dice.log_uniform(0.01, 10);
  return {
      fmt::format("{}D, contact {:.3g}, {}", is_flat ? 2 : 3, resistance, field.description()),
      2 * (field.mean() * (k.mean_of_inverse() + 1) / 2 + resistance + h.mean_of_inverse()) + 1,
      is_flat ? field.tolerance(dice, 2e-3, 256) : field.tolerance(dice, 1e-2, 16),
      script(is_flat ? "Rectangle(1) = {0, 0, 0, 0.5, 1}; Rectangle(2) = {0.5, 0, 0, 0.5, 1}; Coherence;"
                     : "Box(1) = {0, 0, 0, 0.5, 1, 1}; Box(2) = {0.5, 0, 0, 0.5, 1, 1}; Coherence;",
             is_flat ? dice.one_of({0.04, 0.15}) : 0.35),
      fmt::format(
          R"(parameter = {{ k = {}, h = {}, r = {}, q = {{ distribution = "normal", mean = 2, std = 1 }} }}
field.f = {}
region.1 = {{ conductivity = "k", field = "f" }}
region.2 = {{ conductivity = 1, field = "f" }}
boundary.in = {{ where = "x < 1e-9", power = "q" }}
boundary.joint = {{ where = "abs(x - 0.5) < 1e-9", resistance = "{} * r" }}
boundary.out = {{ where = "x > 1 - 1e-9", convection = {{ coefficient = "h", ambient = "q - 1" }} }}
quantity.q.mean = "in")",
          k.table, h.table, r.table, field.table(is_flat ? "{0}, inf" : "{0}, inf, inf"), resistance)};
}

/// Exponential layers are Markov, so between two exact observations the field is a bridge. They are turned by
/// an angle.
Drawn observed_layers(Dice& dice) {
  const double variance = dice.log_uniform(0.1, 3);
  const double length = dice.log_uniform(0.05, 2);
  const int gaps = dice.one_of({1, 2, 5, 20});
  const double angle = dice.one_of({0, 0, 25, 110}) * std::numbers::pi / 180;
  const double gap = 1.0 / gaps / length;
  std::vector<double> z = {std::sqrt(3 * variance) * dice.uniform(-1, 1)};
  while (std::ssize(z) <= gaps)
    z.push_back(std::exp(-gap) * z.back() +
                std::sqrt(-3 * variance * std::expm1(-2 * gap)) * dice.uniform(-1, 1));
  std::string observations;
  for (int i = 0; i <= gaps; ++i) {
    const double u = dice.uniform(0.1, 0.9);
    const double v = 1.0 * i / gaps;
    observations +=
        fmt::format("{{ at = [{}, {}], conductivity = {} }}, ", u * std::cos(angle) - v * std::sin(angle),
                    u * std::sin(angle) + v * std::cos(angle), std::exp(z[i]));
  }
  constexpr int kPoints = 20'000;
  double flow = 0;
  for (int k = 0; k < kPoints; ++k) {
    const int i = k * gaps / kPoints;
    const double past = ((k + 0.5) * gaps / kPoints - i) * gap;
    const double before = std::sinh(gap - past) / std::sinh(gap);
    const double after = std::sinh(past) / std::sinh(gap);
    flow += std::exp(before * z[i] + after * z[i + 1] + variance * before * std::sinh(past)) / kPoints;
  }
  return {
      fmt::format("{} observations, variance {:.3g}, length {:.3g}, angle {:.2g}", gaps + 1, variance, length,
                  angle),
      flow, std::max(dice.log_uniform(2e-3, 3e-2), variance / length / 2000),
      script(
          fmt::format(
              "Rectangle(1) = {{0, 0, 0, 1, 1}}; Rotate {{{{0, 0, 1}}, {{0, 0, 0}}, {}}} {{ Surface{{1}}; }}",
              angle),
          dice.one_of({0.1, 0.2})),
      fmt::format(
          R"(region.1 = {{ conductivity = 1, field = {{ covariance = "exponential", variance = {0}, correlation_length = [inf, {1}], angle = "{2} * 180 / pi", observations = [{3}] }} }}
boundary.in = {{ where = "x * cos({2}) + y * sin({2}) < 1e-9", temperature = 1 }}
boundary.out = {{ where = "x * cos({2}) + y * sin({2}) > 1 - 1e-9", temperature = 0 }}
quantity.q.heat_flow = "out")",
          variance, length, angle, observations)};
}

/// The head some way from a well in a disc, by its image.
Drawn pumped_disc(Dice& dice) {
  const Scalar k(dice);
  const double well = dice.uniform(0.05, 0.6);
  const double distance = dice.log_uniform(0.03, 0.35);
  const double angle = dice.uniform(0, 6.28);
  const double x = well + distance * std::cos(angle);
  const double y = distance * std::sin(angle);
  return {
      fmt::format("{:.3g} from the well", distance),
      k.mean_of_inverse() * std::log(well * std::hypot(x - 1 / well, y) / distance) / (2 * std::numbers::pi),
      dice.log_uniform(2e-3, 3e-2), script("Disk(1) = {0, 0, 0, 1};", dice.one_of({0.05, 0.2, 0.4})),
      fmt::format(R"(parameter.k = {}
region.1.conductivity = "k"
boundary.rim = {{ where = 1, temperature = 0 }}
source.well = {{ point = [{}, 0], power = 1 }}
quantity.q.point = [{}, {}])",
                  k.table, well, x, y)};
}

/// A heated rod or ball as a section, or a slab whose hottest place moves with a random temperature.
Drawn hot_spot(Dice& dice) {
  const Scalar k(dice);
  const double tolerance = dice.log_uniform(3e-4, 3e-2);
  const double size = dice.one_of({0.1, 0.25, 0.4});
  if (dice.coin()) {
    const double most = dice.uniform(0.1, 3.5);  // T = a x + 4 x (1 - x) peaks at (a + 4)^2 / 16
    return {fmt::format("slab, up to {:.3g}, cells of {}", most, size), 1 + most / 4 + most * most / 48,
            tolerance, script("Rectangle(1) = {0, 0, 0, 1, 1};", size),
            fmt::format(R"(parameter.a = {{ distribution = "uniform", min = 0, max = {} }}
region.1 = {{ conductivity = 1, source = 8 }}
boundary.ends = {{ where = "x < 1e-9 || x > 1 - 1e-9", temperature = "a * x" }}
quantity.q.maximum = {{ region = 1 }})",
                        most)};
  }
  const bool is_ball = dice.coin();
  return {fmt::format("{}, cells of {}", is_ball ? "ball" : "rod", size),
          k.mean_of_inverse() / (is_ball ? 8 : 4) / std::numbers::pi, tolerance,
          script(is_ball ? "Disk(1) = {0, 0, 0, 1}; Rectangle(2) = {-2, -2, 0, 2, "
                           "4};\nBooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}"
                         : "Rectangle(1) = {0, 0, 0, 1, 1};",
                 size),
          fmt::format(R"(mesh.axisymmetric = true
parameter.k = {}
region.1 = {{ conductivity = "k", power = 1 }}
boundary.rim = {{ where = "{}", temperature = 0 }}
quantity.q.maximum = {{ region = 1 }})",
                      k.table, is_ball ? "1" : "x > 1 - 1e-9")};
}

}  // namespace

std::vector<SubFamily> studies() {
  return {{"cooled joints", cooled_joint},
          {"observed layers", observed_layers},
          {"pumped discs", pumped_disc},
          {"hot spots", hot_spot}};
}

}  // namespace mimc::bench
