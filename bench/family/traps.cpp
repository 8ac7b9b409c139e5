// Problems that look harmless at their typical inputs, on their first meshes or in their first samples.
#include <boost/math/distributions/normal.hpp>

#include "ingredients.hpp"

namespace mimc::bench {
namespace {

double normal_at(double level) {
  return quantile(boost::math::normal(), level);
}

/// A unit square, whose heated face is at the `sink`'s temperature plus flux / conductivity.
std::string heated_wall(const std::string& region, const std::string& flux, const std::string& sink = "0") {
  return fmt::format(R"(parameter.u = {{ distribution = "uniform", min = 0, max = 1 }}
parameter.n = {{ distribution = "normal", mean = 0, std = 1 }}
region.1 = {{ {} }}
boundary.in = {{ where = "x < 1e-9", flux = "{}" }}
boundary.out = {{ where = "x > 1 - 1e-9", temperature = "{}" }}
quantity.q.mean = "in")",
                     region, flux, sink);
}

/// Fine layers, under a load that is zero at the medians.
Drawn idle_load(Dice& dice) {
  const double variance = dice.log_uniform(0.2, 1.5);
  const double length = dice.log_uniform(2e-3, 0.1);
  const double chance = dice.log_uniform(0.03, 0.45);
  const auto [flux, mean] = dice.one_of<std::pair<std::string, double>>(
      {{fmt::format("u < {} ? 1 : 0", chance), chance},
       {"n^2", 1},
       {"max(0, n - 1)", std::exp(-0.5) / std::sqrt(2 * std::numbers::pi) - normal_cdf(-1)}});
  return {
      fmt::format("{}, variance {:.3g}, length {:.3g}", flux, variance, length),
      mean * std::exp(variance / 2), dice.log_uniform(2e-2, 5e-2), unit_block(true, dice.one_of({0.1, 0.25})),
      heated_wall(
          fmt::format(
              R"(conductivity = 1, field = {{ covariance = "exponential", variance = {}, correlation_length = [{}, inf] }})",
              variance, length),
          flux)};
}

/// A rare branch of a load or a conductivity makes much of the mean.
Drawn rare_fault(Dice& dice) {
  const double chance = dice.log_uniform(2e-4, 2e-2);
  const double part = dice.log_uniform(0.1, 10);
  const std::string fault =
      dice.one_of({fmt::format("(u > {})", 1 - chance), fmt::format("(n < {})", normal_at(chance)),
                   fmt::format("(abs(u - 0.37) < {})", chance / 2),
                   fmt::format("(1 + tanh((u - {}) / {})) / 2", 1 - chance, chance / 20)});
  const std::string factor = fmt::format("(1 + {} * {})", part / chance, fault);
  const bool is_load = dice.coin();
  return {fmt::format("{} {}", is_load ? "load" : "resistance", factor), 1 + part,
          dice.log_uniform(1e-2, 5e-2), unit_block(true, 0.25),
          is_load ? heated_wall("conductivity = 1", factor)
                  : heated_wall("conductivity = \"1 / " + factor + '"', "1")};
}

/// With closed sides, the flow through the base is the mean of the top's temperature.
Drawn narrow_peak(Dice& dice) {
  const double width = dice.log_uniform(3e-3, 3e-2);
  const double area = dice.log_uniform(0.03, 1);
  const double slope = dice.one_of({0, 3, 30});
  const auto [factor, mean] =
      dice.one_of<std::pair<const char*, double>>({{"1", 1}, {"u", 0.5}, {"(u > 0.8)", 0.2}});
  return {fmt::format("width {:.3g}, area {:.3g} {}, slope {}", width, area, factor, slope), 1 + mean * area,
          dice.log_uniform(3e-3, 2e-2), unit_block(true, dice.one_of({0.1, 0.3})),
          fmt::format(R"toml(parameter.u = {{ distribution = "uniform", min = 0, max = 1 }}
region.1.conductivity = 1
boundary.top = {{ where = "y > 1 - 1e-9", temperature = "1 + {} * (x - 0.5) + {} * {} * exp(-((x - {}) / {})^2)" }}
boundary.base = {{ where = "y < 1e-9", temperature = 0 }}
quantity.q.heat_flow = "base")toml",
                      slope, factor, area / width / std::sqrt(std::numbers::pi), dice.uniform(0.15, 0.85),
                      width)};
}

/// A long fin that has lost its heat within a small part of its first cell. The truth is the cosine series
/// across it.
Drawn long_fin(Dice& dice) {
  const double half = dice.log_uniform(1e-4, 3e-3);
  const double biot = dice.log_uniform(1e-3, 0.3);
  const double ambient = dice.one_of({0, 300});
  double rise = 0;
  for (int n = 0; n < 200; ++n) {
    double root = n == 0 ? std::sqrt(biot) : n * std::numbers::pi;  // of root tan(root) = biot
    for (int step = 0; step < 200; ++step) root = (root + n * std::numbers::pi + std::atan(biot / root)) / 2;
    rise += 2 * std::pow(std::sin(root) / root, 2) / (root + std::sin(2 * root) / 2);
  }
  return {fmt::format("{:.3g} thick, Biot number {:.3g}, in air at {}", 2 * half, biot, ambient),
          ambient + rise, dice.log_uniform(3e-3, 0.2) * rise / (ambient + rise),
          script(fmt::format("Rectangle(1) = {{0, 0, 0, 2, {}}};", 2 * half), dice.one_of({0.1, 0.5})),
          fmt::format(R"(region.1.conductivity = {}
boundary.root = {{ where = "x < 1e-9", flux = 1 }}
boundary.sides = {{ where = "y < 1e-9 || y > {} - 1e-9", convection = {{ coefficient = {}, ambient = {} }} }}
quantity.q.mean = "root")",
                      half, 2 * half, biot, ambient)};
}

/// The flow through zones in series is 1 / R, and its mean is the integral of E[exp(-t R)] over t > 0.
Drawn many_zones(Dice& dice) {
  const int zones = dice.one_of({5, 12, 30, 60});
  const double deviation = dice.log_uniform(0.5, 4);
  const double s = std::sqrt(std::log1p(deviation * deviation));
  double flow = 0;
  for (int k = -200; k < 200; ++k) {
    const double t = std::exp(k / 10.0);
    flow +=
        t / 10 *
        std::pow(expectation([&](double z) { return std::exp(-t / zones * std::exp(s * z + s * s / 2)); }),
                 zones);
  }
  std::string tables;
  for (int zone = 1; zone <= zones; ++zone) {
    tables += fmt::format(R"(parameter.k{0} = {{ distribution = "lognormal", mean = 1, std = {1} }}
region.{0}.conductivity = "k{0}"
)",
                          zone, deviation);
  }
  return {
      fmt::format("{} zones, deviation {:.3g}", zones, deviation), flow, dice.log_uniform(5e-3, 3e-2),
      script(
          fmt::format(
              "For i In {{1:{0}}}\nRectangle(i) = {{(i - 1) / {0}, 0, 0, 1 / {0}, 1}};\nEndFor\nCoherence;",
              zones),
          0.5),
      tables + R"(boundary.in = { where = "x < 1e-9", temperature = 1 }
boundary.out = { where = "x > 1 - 1e-9", temperature = 0 }
quantity.q.heat_flow = "out")"};
}

/// Of two modes, near a bound, or far out in a tail.
Drawn hard_quantile(Dice& dice) {
  const auto ask = [&](const std::string& what, const std::string& tables, double level, double truth) {
    return with({what, 0, 0, unit_block(true, 0.3), tables}, Statistic::Kind::quantile, level, truth,
                dice.log_uniform(5e-3, 5e-2));
  };
  const double tail = dice.log_uniform(1e-4, 0.1);
  const double level = dice.coin() ? tail : 1 - tail;
  switch (dice.one_of({0, 1, 2})) {
    case 0: {  // the modes are far apart
      const double chance = dice.uniform(0.05, 0.5);
      const double noise = dice.log_uniform(0.02, 1);
      const double past = dice.log_uniform(0.02, 0.5);
      const bool is_upper = dice.coin();
      return ask(fmt::format("two modes, chance {:.3g}, noise {:.3g}", chance, noise),
                 heated_wall("conductivity = 1", fmt::format("u < {} ? 25 : 10", chance),
                             fmt::format("{} * n", noise)),
                 is_upper ? 1 - chance + past * chance : (1 - chance) * (1 - past),
                 is_upper ? 25 + noise * normal_at(past) : 10 - noise * normal_at(past));
    }
    case 1: {
      const double least = dice.log_uniform(0.02, 0.5);
      return ask(fmt::format("bounded by 1 / {:.3g}", least),
                 heated_wall(fmt::format(R"(conductivity = "{} + u")", least), "1"), level,
                 1 / (least + 1 - level));
    }
    default:
      const double spread = dice.log_uniform(0.3, 1.8);
      return ask(fmt::format("lognormal, spread {:.3g}", spread),
                 heated_wall("conductivity = 1", fmt::format("exp({} * n)", spread)), level,
                 std::exp(spread * normal_at(level)));
  }
}

/// A spread or a chance that is small beside the values, and yet far above their rounding.
Drawn faint_statistic(Dice& dice) {
  const double offset = dice.log_uniform(1e2, 1e8);
  const Drawn drawn{fmt::format("offset {:.3g}", offset), 0, 0, unit_block(true, 0.3),
                    heated_wall("conductivity = 1", "1 + 0.1 * n", fmt::format("{}", offset))};
  if (dice.coin()) return with(drawn, Statistic::Kind::std, 0, 0.1, dice.log_uniform(5e-3, 5e-2));
  const double chance = dice.log_uniform(2e-4, 2e-2);
  return with(drawn, Statistic::Kind::above, offset + 1 - 0.1 * normal_at(chance), chance,
              dice.log_uniform(2e-3, 0.1));
}

}  // namespace

std::vector<SubFamily> traps() {
  return {{"idle loads", idle_load},
          {"rare faults", rare_fault},
          {"narrow peaks", narrow_peak},
          {"long fins", long_fin},
          {"many zones", many_zones},
          {"statistic: hard quantiles", hard_quantile},
          {"statistic: faint ones", faint_statistic}};
}

}  // namespace mimc::bench
