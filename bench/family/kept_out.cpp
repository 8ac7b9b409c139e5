// Parts that draw their features together: thin layers, curves, sheets, contacts, parameters, fields, maxima
// and statistics, in any units and at any offset.
#include <algorithm>

#include "ingredients.hpp"

namespace mimc::bench {
namespace {

using std::numbers::pi;

struct Units {
  explicit Units(Dice& dice)
      : length(dice.one_of({1e-3, 1.0, 250.0})), offset(dice.one_of({0.0, 20.0, 293.15})) {}

  /// A temperature whose tolerance is this part of its rise.
  [[nodiscard]] Drawn of_rise(Drawn drawn) const {
    drawn.description += fmt::format(", lengths of {}, offset {}", length, offset);
    drawn.rel_tol *= drawn.truth / (drawn.truth + offset);
    drawn.truth += offset;
    if (drawn.statistic) drawn.statistic->rel_tol = drawn.rel_tol;
    return drawn;
  }

  double length, offset;
};

/// A pipe with a thin coat and a contact under it, heated inside and cooled outside. The resistances add.
Drawn coated_pipe(Dice& dice) {
  const Units units(dice);
  const bool is_flat = dice.coin();
  const double bore = dice.uniform(0.4, 0.85);
  const double coat = dice.log_uniform(is_flat ? 2e-3 : 1e-2, 0.1);
  const double of_coat = coat * dice.log_uniform(0.3, 3);
  const double contact = dice.log_uniform(0.03, 1);
  const Scalar k(dice);
  const Scalar h(dice);
  const Scalar r(dice);
  std::string shapes = fmt::format("L = {};\n", units.length);
  for (int n = 1; const double radius : {bore, 1.0, 1 + coat})
    shapes += fmt::format(fmt::runtime(is_flat ? "Disk({}) = {{0, 0, 0, {} * L}};\n"
                                               : "Cylinder({}) = {{0, 0, 0, 0, 0, L, {} * L}};\n"),
                          n++, radius);
  shapes += fmt::format(
      "BooleanDifference(4) = {{ {0}{{3}}; Delete; }}{{ {0}{{2}}; }};\n"
      "BooleanDifference(5) = {{ {0}{{2}}; Delete; }}{{ {0}{{1}}; Delete; }};\nCoherence;",
      is_flat ? "Surface" : "Volume");
  shapes += fmt::format(R"geo(
Physical {0}("coat") = {{4}}; Physical {0}("pipe") = {{5}};
inner() = Abs(Boundary{{ {0}{{5}}; }}); outer() = Abs(Boundary{{ {0}{{4}}; }});
ends() = Surface In BoundingBox{{-2 * L, -2 * L, -L / 9, 2 * L, 2 * L, L / 9}};
ends() += Surface In BoundingBox{{-2 * L, -2 * L, L / 2, 2 * L, 2 * L, 2 * L}};
If ({2}) inner() -= ends(); outer() -= ends(); EndIf
bore() = inner(); bore() -= outer(); skin() = outer(); skin() -= inner(); inner() -= bore();
Physical {1}("bore") = {{bore()}}; Physical {1}("bond") = {{inner()}}; Physical {1}("skin") = {{skin()}};)geo",
                        is_flat ? "Surface" : "Volume", is_flat ? "Curve" : "Surface", is_flat ? 0 : 1);
  return units.of_rise(
      {fmt::format("{}D, bore {:.3g}, coat {:.3g}", is_flat ? 2 : 3, bore, coat),
       10 * bore *
           (-std::log(bore) + contact + std::log1p(coat) / of_coat * k.mean_of_inverse() +
            h.mean_of_inverse() / 4 / (1 + coat)),
       dice.log_uniform(2e-3, 2e-2), script(shapes, units.length * dice.one_of({0.3, 0.5})),
       fmt::format(R"toml(parameter = {{ L = {}, k = {}, h = {}, r = {} }}
region.pipe.conductivity = "L"
region.coat.conductivity = "{} * k * L"
boundary.bore.flux = 10
boundary.bond.resistance = "{} * r"
boundary.skin.convection = {{ coefficient = "4 * h", ambient = {} }}
quantity.q.mean = "bore")toml",
                   units.length, k.table, h.table, r.table, of_coat, contact, units.offset)});
}

/// A board with copper planes, under a flux of 1 + cos(pi x) cos(pi y). It is hottest in a corner. Each of
/// the two modes passes the layers as through a transmission line.
Drawn board(Dice& dice) {
  const Units units(dice);
  const bool is_flat = dice.one_of({true, false, false});
  const int layers = dice.one_of({2, 3, 5});
  const double copper = dice.log_uniform(100, 2000);
  const double film = dice.log_uniform(0.3, 30);
  const Scalar k(dice);
  std::vector<double> thickness;  // from below; every second layer is copper
  std::string shapes;
  std::string regions;
  double top = 0;
  for (int n = 0; n < layers; top += thickness[n++]) {
    thickness.push_back(n % 2 == 0 ? dice.log_uniform(0.01, 0.05) : dice.log_uniform(3e-4, 3e-3));
    shapes += fmt::format(fmt::runtime(is_flat ? "Rectangle({0}) = {{0, {1}, 0, {3}, {2}}};\n"
                                               : "Box({0}) = {{0, 0, {1}, {3}, {3}, {2}}};\n"),
                          n + 1, top * units.length, thickness[n] * units.length, units.length);
    regions += fmt::format("region.{}.conductivity = \"{} * L\"\n", n + 1,
                           n % 2 == 0 ? "k" : fmt::format("{}", copper));
  }
  const double wave = is_flat ? pi : pi * std::numbers::sqrt2;
  const double peak = expectation([&](double z) {
    double uniform = 1 / film;
    double wavy = 1 / film;
    for (int n = 0; n < layers; ++n) {
      const double own = n % 2 == 0 ? k.at(z) : copper;
      const double t = std::tanh(wave * thickness[n]);
      uniform += thickness[n] / own;
      wavy = (wavy + t / (own * wave)) / (1 + wavy * own * wave * t);
    }
    return 10 * (uniform + wavy);
  });
  return units.of_rise(
      {fmt::format("{}D, {} layers, contrast {:.3g}, film {:.3g}", is_flat ? 2 : 3, layers, copper, film),
       peak, dice.log_uniform(2e-3, 2e-2),
       script(shapes + "Coherence;", units.length * dice.one_of({0.15, 0.3})),
       fmt::format(R"toml(parameter = {{ L = {0}, k = {1} }}
{2}boundary.top = {{ where = "{3} / L > {4} - 1e-7", flux = "10 + 10 * cos(pi * x / L){5}" }}
boundary.back = {{ where = "{3} / L < 1e-7", convection = {{ coefficient = {6}, ambient = {7} }} }}
quantity.q.maximum = {{ region = {8} }})toml",
                   units.length, k.table, regions, is_flat ? "y" : "z", top,
                   is_flat ? "" : " * cos(pi * y / L)", film, units.offset, layers)});
}

/// Flow along the layers of a bed, and along a fracture of random width under it. The two add.
Drawn fractured_bed(Dice& dice) {
  const Units units(dice);
  const bool is_flat = dice.one_of({true, true, false});
  const Field field(dice, 0.1);
  const Scalar width(dice);
  const double depth = dice.log_uniform(0.02, 1);
  const double fracture = dice.log_uniform(0.1, 3);
  return {fmt::format("{}D, depth {:.3g}, fracture {:.3g}, lengths of {}, {}", is_flat ? 2 : 3, depth,
                      fracture, units.length, field.description()),
          (is_flat ? 1 : units.length) * depth * (field.mean() + fracture),
          field.tolerance(dice, 1e-2, is_flat ? 128 : 32),
          script(fmt::format(fmt::runtime(is_flat ? "Rectangle(1) = {{0, 0, 0, {0}, {1}}};"
                                                  : "Box(1) = {{0, 0, 0, {0}, {1}, {0}}};"),
                             units.length, depth * units.length),
                 0.3 * units.length),
          fmt::format(R"toml(parameter = {{ L = {0}, w = {1} }}
region.bed = {{ where = 1, conductivity = 1, field = {2} }}
region.fracture = {{ where = "y / L < 1e-7", thickness = "1e-4 * L * w", conductivity = {3} }}
boundary.in = {{ where = "x / L < 1e-7", temperature = {4} }}
boundary.out = {{ where = "x / L > 1 - 1e-7", temperature = {5} }}
quantity.q.heat_flow = "out")toml",
                      units.length, width.table,
                      field.table(is_flat ? "inf, {0}" : "inf, {0}, inf", depth * units.length),
                      1e4 * depth * fracture, units.offset + 1, units.offset)};
}

/// Two walls with a contact between them, of which the heated one has the field. The hottest place is the
/// heated face.
std::string bonded_walls(const Units& units, const std::string& parameters, const std::string& field,
                         const std::string& flux, const std::string& resistance) {
  return fmt::format(R"toml(parameter = {{ L = {}, u = {{ distribution = "uniform", min = 0, max = 1 }}, {} }}
region.1 = {{ conductivity = "L", field = {} }}
region.2.conductivity = "5 * L"
boundary.in = {{ where = "x / L < 1e-7", flux = "{}" }}
boundary.bond = {{ where = "abs(x / L - 1) < 1e-7", resistance = "{}" }}
boundary.out = {{ where = "x / L > 1.5 - 1e-7", temperature = {} }}
quantity.q.maximum = {{ region = 1 }})toml",
                     units.length, parameters, field, flux, resistance, units.offset);
}

std::string two_walls(const Units& units, bool is_flat) {
  return script(fmt::format("L = {};\n{} Coherence;", units.length,
                            is_flat ? "Rectangle(1) = {0, 0, 0, L, L}; Rectangle(2) = {L, 0, 0, L / 2, L};"
                                    : "Box(1) = {0, 0, 0, L, L, L}; Box(2) = {L, 0, 0, L / 2, L, L};"),
                (is_flat ? 0.2 : 0.5) * units.length);
}

/// A heater that is sometimes on, and a bond that sometimes fails.
Drawn failing_bond(Dice& dice) {
  const Units units(dice);
  const Field field(dice, 0.1);
  const double duty = dice.log_uniform(0.1, 1);
  const double chance = dice.log_uniform(1e-3, 0.1);
  const double failed = dice.log_uniform(0.1, 2) / chance;
  return units.of_rise(
      {fmt::format("duty {:.3g}, fails with the chance {:.3g}, {}", duty, chance, field.description()),
       10 * duty * (field.mean() + 0.2 + chance * failed + 0.1), field.tolerance(dice, 2e-2, 64),
       two_walls(units, true),
       bonded_walls(units, R"(v = { distribution = "uniform", min = 0, max = 1 })",
                    field.table("{0}, inf", units.length), fmt::format("u < {} ? 10 : 0", duty),
                    fmt::format("0.2 + (v < {} ? {} : 0)", chance, failed))});
}

/// The rise is 10 q (exp(-Z) + resistance + 0.1) with one Z for the whole wall, and a bond that is good or
/// poor. So its distribution function is a mean of normal ones.
Drawn bonded_risk(Dice& dice) {
  using Kind = Statistic::Kind;
  const Units units(dice);
  const bool is_flat = dice.one_of({true, true, false});
  const double s = dice.log_uniform(0.05, 0.8);
  const double chance = dice.uniform(0.05, 0.5);
  const double poor = dice.log_uniform(0.3, 10);
  const double load = dice.uniform(0.02, 0.5);
  const auto mean_of = [&](const std::function<double(double scale, double rest)>& f) {
    return expectation([&](double z) {
      const double scale = 10 * (1 + load * (2 * normal_cdf(z) - 1));
      return chance * f(scale, poor + 0.1) + (1 - chance) * f(scale, 0.2);
    });
  };
  const auto beyond = [&](double rise, double scale, double rest) {
    return -std::log(std::max(rise / scale - rest, 1e-300)) / s;
  };
  const double level = dice.one_of({0.1, 0.5, 0.9, 0.97, 0.995});
  double low = 0;
  double rise = 1e4;
  for (int step = 0; step < 50; ++step) {
    const double middle = (low + rise) / 2;
    const double above =
        mean_of([&](double scale, double rest) { return normal_cdf(beyond(middle, scale, rest)); });
    (above > 1 - level ? low : rise) = middle;
  }
  const double excess = mean_of([&](double scale, double rest) {
    const double d = beyond(rise, scale, rest);
    return scale * std::exp(s * s / 2) * normal_cdf(d + s) + (scale * rest - rise) * normal_cdf(d);
  });
  const double mean =
      mean_of([&](double scale, double rest) { return scale * (std::exp(s * s / 2) + rest); });
  const double square = mean_of([&](double scale, double rest) {
    return scale * scale * (std::exp(2 * s * s) + 2 * rest * std::exp(s * s / 2) + rest * rest);
  });

  const Drawn drawn{
      fmt::format("{}D, spread {:.3g}, a bond of {:.3g} with the chance {:.3g}, load {:.3g}", is_flat ? 2 : 3,
                  s, poor, chance, load),
      0, 0, two_walls(units, is_flat),
      bonded_walls(
          units, fmt::format(R"(q = {{ distribution = "uniform", min = {}, max = {} }})", 1 - load, 1 + load),
          fmt::format(R"({{ covariance = "exponential", variance = {}, correlation_length = inf }})", s * s),
          "10 * q", fmt::format("u < {} ? {} : 0.1", chance, poor))};
  const double tolerance = dice.log_uniform(5e-3, 5e-2);
  switch (dice.one_of({0, 1, 2, 3})) {
    case 0:
      return units.of_rise(with(drawn, Kind::quantile, level, rise, tolerance));
    case 1:
      return units.of_rise(with(drawn, Kind::tail_mean, level, rise + excess / (1 - level), tolerance));
    case 2:
      return with(drawn, Kind::above, units.offset + rise, 1 - level, 2 * tolerance);
    default:
      return with(drawn, Kind::std, 0, std::sqrt(square - mean * mean), tolerance);
  }
}

}  // namespace

std::vector<SubFamily> kept_out() {
  return {{"coated pipes", coated_pipe},
          {"boards", board},
          {"fractured beds", fractured_bed},
          {"failing bonds", failing_bond},
          {"statistic: bonded walls", bonded_risk}};
}

}  // namespace mimc::bench
