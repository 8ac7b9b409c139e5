// Statistics of quantities whose laws are known: in closed form, by duality, or by simulating layers
// directly.
#include <boost/math/distributions/normal.hpp>
#include <numbers>
#include <numeric>

#include "ingredients.hpp"
#include "support/names.hpp"

namespace mimc::bench {
namespace {

using Kind = Statistic::Kind;
const boost::math::normal kNormal;

struct KnownLaw {
  Drawn drawn;
  std::function<double(double level)> quantile, tail_mean;
  double deviation = 0;
  double rarest = 1e-3;    ///< the least probability that it is known well enough for
  double tightest = 3e-3;  ///< likewise, the tolerance of a quantile
};

/// offset + scale exp(spread z)
KnownLaw lognormal_law(Drawn drawn, double offset, double scale, double spread) {
  const double mean = scale * std::exp(spread * spread / 2);
  return {std::move(drawn),
          [=](double level) { return offset + scale * std::exp(spread * quantile(kNormal, level)); },
          [=](double level) {
            return offset + mean * cdf(kNormal, spread - quantile(kNormal, level)) / (1 - level);
          },
          mean * std::sqrt(std::expm1(spread * spread))};
}

/// The variance of the mean of exp(Z) along a unit length, over its squared mean, for an exponential Z.
double relative_variance(double variance, double length) {
  constexpr int kPoints = 4000;
  double sum = 0;
  for (int k = 0; k < kPoints; ++k) {
    const double r = (k + 0.5) / kPoints;
    sum += 2 * (1 - r) * std::expm1(variance * std::exp(-r / length)) / kPoints;
  }
  return sum;
}

std::string exponential_layers(double variance, double length, bool is_parallel, bool is_flat) {
  return fmt::format(R"({{ covariance = "exponential", variance = {}, correlation_length = [{}{}] }})",
                     variance, fmt::format(fmt::runtime(is_parallel ? "inf, {}" : "{}, inf"), length),
                     is_flat ? "" : ", inf");
}

/// Exponential layers are a Markov chain, so a million of them are quickly simulated.
KnownLaw simulated_layers(Dice& dice) {
  constexpr int kChains = 1'000'000;
  constexpr int kSteps = 64;
  const double variance = dice.log_uniform(0.1, 2);
  const double length = dice.log_uniform(0.2, 3);
  const bool is_parallel = dice.coin();
  const bool is_flat = dice.one_of({true, true, true, false});
  const double kept = std::exp(-1 / length / kSteps);
  const auto values = std::make_shared<std::vector<double>>(kChains);
  std::vector<double> normals(1 << 16);
  for (int k = 0; k < std::ssize(normals); ++k)
    normals[k] = std::sqrt(variance) * quantile(kNormal, (k + 0.5) / (1 << 16));
  const auto normal = [&] { return normals[static_cast<int>(dice.uniform(0, 1 << 16))]; };
  for (double& value : *values) {
    double z = normal();
    for (int step = 0; step < kSteps; ++step, z = kept * z + std::sqrt(1 - kept * kept) * normal())
      value += std::exp(z) / kSteps;
  }
  std::ranges::sort(*values);
  const auto at = [=](double level) { return values->begin() + static_cast<int>(level * kChains); };
  return {{fmt::format("{}D layers, variance {:.3g}, length {:.3g}", is_flat ? 2 : 3, variance, length), 0, 0,
           unit_block(is_flat, is_flat ? dice.one_of({0.04, 0.15}) : 0.3),
           slab_tables(exponential_layers(variance, length, is_parallel, is_flat), is_parallel)},
          [=](double level) { return *at(level); },
          [=](double level) { return std::reduce(at(level), values->end()) / ((1 - level) * kChains); },
          std::exp(variance / 2) * std::sqrt(relative_variance(variance, length)),
          1e-2,
          is_flat ? 2e-2 : 4e-2};
}

KnownLaw known_law(Dice& dice) {
  const double spread = dice.log_uniform(0.02, 1.5);
  const double offset = dice.one_of({0, 20});
  switch (dice.one_of({0, 0, 1, 2, 3})) {
    case 0:
      return simulated_layers(dice);
    case 1:
      return lognormal_law(
          {fmt::format("disc, spread {:.3g}", spread), 0, 0, script("Disk(1) = {0, 0, 0, 1};", 0.4),
           fmt::format(R"(region.1 = {{ conductivity = 1, source = 4, field = {} }}
boundary.all = {{ where = 1, temperature = {} }}
quantity.q.point = [0.3, 0.4])",
                       exponential_layers(spread * spread, INFINITY, true, true), offset)},
          offset, 0.75, spread);
    case 2:  // its law has two edges
      return {{fmt::format("ring, uniform load, spread {:.3g}", spread), 0, 0,
               script("Rectangle(1) = {0.2, 0, 0, 0.8, 1};", 0.3),
               fmt::format(R"(mesh.axisymmetric = true
parameter.a = {{ distribution = "uniform", min = 1, max = {} }}
region.1.conductivity = {}
boundary.in = {{ where = "x < 0.2 + 1e-9", flux = "5 * a" }}
boundary.out = {{ where = "x > 1 - 1e-9", temperature = 0 }}
quantity.q.mean = "in")",
                           1 + spread, std::log(5))},
              [=](double level) { return 1 + spread * level; },
              [=](double level) { return 1 + spread * (1 + level) / 2; },
              spread / std::sqrt(12),
              1e-2};
    default:
      Drawn drawn{fmt::format("model {} + exp({:.3g} x)", offset, spread)};
      drawn.model =
          perturbed(dice, drawn.description, [=](double x) { return offset + std::exp(spread * x); });
      return lognormal_law(std::move(drawn), offset, 1, spread);
  }
}

/// The flow has the law of its reciprocal.
Drawn dual_flow_cell(Dice& dice) {
  const Field field(dice, 0.1);
  const double tolerance = field.tolerance(dice, 5e-3, 64);
  const Drawn drawn{"flow cell, " + field.description(), 0, 0, unit_block(true, dice.one_of({0.04, 0.2})),
                    slab_tables(field.table("{0}"), true)};
  return dice.coin() ? with(drawn, Kind::quantile, 0.5, 1, tolerance)
                     : with(drawn, Kind::below, 1, 0.5, std::max(tolerance, 2e-2));
}

Drawn probability(Dice& dice) {
  const KnownLaw law = known_law(dice);
  const double chance = dice.log_uniform(law.rarest, 0.5);
  const bool is_above = dice.one_of({true, true, false});
  return with(law.drawn, is_above ? Kind::above : Kind::below, law.quantile(is_above ? 1 - chance : chance),
              chance, dice.log_uniform(chance < 0.03 ? 0.05 : 0.02, 0.15));
}

Drawn at_a_level(Dice& dice, Kind kind) {
  const KnownLaw law = known_law(dice);
  const double level = dice.one_of({0.05, 0.5, 0.9, 0.95, 0.99});
  return with(law.drawn, kind, level, (kind == Kind::quantile ? law.quantile : law.tail_mean)(level),
              dice.log_uniform(law.tightest, 5e-2));
}

Drawn deviation(Dice& dice) {
  const KnownLaw law = known_law(dice);
  return with(law.drawn, Kind::std, 0, law.deviation, dice.log_uniform(law.tightest, 5e-2));
}

/// A product of a load, a resistivity and layers; or of three lognormal factors, in a model.
Drawn effect(Dice& dice) {
  std::array<double, 3> relative{};  // the factors' variances over their squared means
  for (double& variance : relative) variance = dice.log_uniform(0.03, 0.5);
  Drawn drawn;
  const int input = dice.one_of({0, 1, 2});
  Statistic statistic{"s", "", dice.coin() ? Kind::main_effect : Kind::total_effect, 0, 0, input};
  if (dice.one_of({true, false, false})) {
    drawn.model.emplace().normals = [](int /*direction*/, int /*level*/) { return 3; };
    drawn.model->evaluate = [=](const Index& index, std::span<const double> z, std::size_t samples,
                                std::span<double> values) {
      for (std::size_t n = 0; n < samples; ++n) {
        values[n] = 1;
        for (int i = 0; i < 3; ++i)
          values[n] *= std::exp(
              (std::sqrt(std::log1p(relative[i])) + (i - 1) * 0.2 * std::pow(0.4, index[0])) * z[3 * n + i]);
      }
    };
  } else {
    const double variance = dice.log_uniform(0.1, 1);
    const double length = dice.log_uniform(0.1, 3);
    relative[2] = relative_variance(variance, length);
    if (input == 2) std::tie(statistic.direction, statistic.normal) = std::pair(1, -1);
    drawn.geometry = unit_block(true, dice.one_of({0.04, 0.15}));
    drawn.tables = fmt::format(R"(parameter.a = {{ distribution = "normal", mean = 1, std = {} }}
parameter.b = {{ distribution = "lognormal", mean = 1, std = {} }}
region.1 = {{ conductivity = "b", field = {} }}
boundary.in = {{ where = "x < 1e-9", flux = "a" }}
boundary.out = {{ where = "x > 1 - 1e-9", temperature = 0 }}
quantity.q.mean = "in")",
                               std::sqrt(relative[0]), std::sqrt(relative[1]),
                               exponential_layers(variance, length, false, true));
  }
  const double product = (1 + relative[0]) * (1 + relative[1]) * (1 + relative[2]);
  drawn.truth = relative[input] *
                (statistic.kind == Kind::total_effect ? product / (1 + relative[input]) : 1) / (product - 1);
  statistic.abs_tol = dice.log_uniform(5e-3, 3e-2);
  drawn.rel_tol = statistic.abs_tol / drawn.truth;
  drawn.description =
      fmt::format("{} of input {} in a {}", name_of(statistic.kind), input, drawn.model ? "model" : "slab");
  drawn.statistic = statistic;
  return drawn;
}

}  // namespace

std::vector<SubFamily> risks() {
  return {{"statistic: probabilities", probability},
          {"statistic: quantiles", [](Dice& dice) { return at_a_level(dice, Kind::quantile); }},
          {"statistic: tail means", [](Dice& dice) { return at_a_level(dice, Kind::tail_mean); }},
          {"statistic: deviations", deviation},
          {"statistic: effects", effect},
          {"statistic: flow cells", dual_flow_cell}};
}

}  // namespace mimc::bench
