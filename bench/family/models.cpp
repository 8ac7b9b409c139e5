// Callers' own models, with closed forms.
#include <fmt/format.h>

#include <numbers>
#include <numeric>

#include "ingredients.hpp"

namespace mimc::bench {
namespace {

using Normals = std::span<const double>;

/// In one direction.
Model model_of(const std::function<int(int level)>& normals,
               const std::function<double(int level, Normals)>& g) {
  Model model;
  model.normals = [=](int /*direction*/, int level) { return normals(level); };
  model.evaluate = [=](const Index& index, Normals z, std::size_t samples, std::span<double> values) {
    const std::size_t width = z.size() / samples;
    for (std::size_t n = 0; n < samples; ++n) values[n] = g(index[0], z.subspan(n * width, width));
  };
  return model;
}

/// A standard normal made of all of `z`, whose terms fall as k^-decay.
double mixed(Normals z, double decay) {
  double sum = 0;
  double squares = 0;
  for (std::size_t k = 0; k < z.size(); ++k) {
    const double weight = std::pow(static_cast<double>(k + 1), -decay);
    sum += weight * z[k];
    squares += weight * weight;
  }
  return sum / std::sqrt(squares);
}

}  // namespace

Model perturbed(Dice& dice, std::string& description, const std::function<double(double)>& g) {
  const int normals = dice.one_of({1, 1, 3, 8});
  const double decay = dice.one_of({0.5, 1.0, 2.0});
  const double error = dice.coin() ? 0 : dice.uniform(-0.5, 0.5);
  const double ratio = dice.uniform(0.25, 0.55);
  description +=
      fmt::format(", {} normals falling as k^-{}, error {:.2f} x {:.2f}^level", normals, decay, error, ratio);
  Model model =
      model_of([=](int /*level*/) { return normals; },
               [=](int level, Normals z) { return g(mixed(z, decay) + error * std::pow(ratio, level)); });
  if (error == 0 && dice.coin()) model.levels = {1};
  return model;
}

namespace {

Drawn indicator(Dice& dice) {
  const double threshold = dice.uniform(0, 3.5);
  Drawn drawn{fmt::format("above {:.2f}", threshold), normal_cdf(-threshold), dice.log_uniform(1e-2, 1e-1)};
  drawn.model = perturbed(dice, drawn.description, [=](double x) { return x > threshold ? 1 : 0; });
  return drawn;
}

Drawn lognormal(Dice& dice) {
  const double spread = dice.uniform(0.3, 3);
  const double offset = dice.one_of({0, 0, 20});
  Drawn drawn{fmt::format("{} + exp({:.2f} x)", offset, spread), offset + std::exp(spread * spread / 2),
              dice.log_uniform(2e-3 * (1 + spread), 5e-2)};
  drawn.model = perturbed(dice, drawn.description, [=](double x) { return offset + std::exp(spread * x); });
  return drawn;
}

/// dS = rate S dt + volatility S dW from 1 at time 0 to time 1, in as many Euler steps as there are normals.
/// These make a Brownian bridge, so levels share their path.
double euler_price(Normals z, double rate, double volatility) {
  std::vector<double> rises(z.size());
  rises[0] = z[0];
  for (std::size_t steps = 1; steps < z.size(); steps *= 2) {
    for (std::size_t k = steps; k-- > 0;) {
      const double bend = z[steps + k] / (2 * std::sqrt(steps));
      rises[2 * k + 1] = rises[k] / 2 - bend;
      rises[2 * k] = rises[k] / 2 + bend;
    }
  }
  double price = 1;
  for (const double rise : rises) price *= 1 + rate / static_cast<double>(z.size()) + volatility * rise;
  return price;
}

/// The strike is between `nearest` and `furthest` standard deviations of ln S above its median.
Drawn option(Dice& dice, bool is_digital, double nearest, double furthest, double tightest) {
  constexpr double kRate = 0.05;
  const double volatility = dice.uniform(0.1, 0.4);
  const double distance = dice.uniform(nearest, furthest);
  const double strike = std::exp(kRate - volatility * volatility / 2 + volatility * distance);
  const int first = dice.one_of({1, 2, 4});
  const double truth =
      is_digital ? normal_cdf(-distance)
                 : std::exp(kRate) * normal_cdf(volatility - distance) - strike * normal_cdf(-distance);
  Drawn drawn{
      fmt::format("volatility {:.2f}, {:.2f} out of the money, from {} steps", volatility, distance, first),
      truth, dice.log_uniform(tightest, 10 * tightest)};
  drawn.model = model_of([=](int level) { return first << level; },
                         [=](int /*level*/, Normals z) {
                           const double gain = euler_price(z, kRate, volatility) - strike;
                           return gain <= 0 ? 0 : is_digital ? 1 : gain;
                         });
  return drawn;
}

/// The mean over x of exp(Z), with Z a Brownian bridge's sine series. One direction doubles the points of a
/// midpoint rule, and the other the terms. The variance at x is v x (1 - x).
Drawn two_directions(Dice& dice) {
  using std::numbers::pi;
  const double v = dice.log_uniform(0.4, 12);
  const double a = std::sqrt(v / 8);
  const double truth = std::exp(a * a) * std::sqrt(pi) * std::erf(a) / (2 * a);
  Drawn drawn{fmt::format("greatest variance {:.2g}", v / 4), truth, dice.log_uniform(1e-3, 3e-2)};
  Model& model = drawn.model.emplace();
  model.directions = 2;
  model.normals = [](int direction, int level) { return direction == 0 ? 0 : 2 << level; };
  model.evaluate = [=](const Index& index, Normals z, std::size_t samples, std::span<double> values) {
    const int points = 2 << index[0];
    std::vector<double> modes(z.size() / samples);
    std::ranges::fill(values, 0.0);
    for (int p = 0; p < points; ++p) {
      for (int k = 1; k <= std::ssize(modes); ++k)
        modes[k - 1] = std::sqrt(2 * v) * std::sin(k * pi * (p + 0.5) / points) / (k * pi);
      for (std::size_t n = 0; n < samples; ++n)
        values[n] +=
            std::exp(std::inner_product(modes.begin(), modes.end(), &z[n * modes.size()], 0.0)) / points;
    }
  };
  return drawn;
}

}  // namespace

std::vector<SubFamily> models() {
  return {{"model: indicators", indicator},
          {"model: lognormals", lognormal},
          {"model: calls", [](Dice& dice) { return option(dice, false, -1, 1, 1e-3); }},
          {"model: far calls", [](Dice& dice) { return option(dice, false, 2, 3.5, 1e-2); }},
          {"model: digital options", [](Dice& dice) { return option(dice, true, -1, 2, 5e-3); }},
          {"model: two directions", two_directions}};
}

}  // namespace mimc::bench
