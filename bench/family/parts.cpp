// Heat problems with closed forms. In layers of k = exp(Z), both E[k] and E[1 / k] are exp(variance / 2).
#include <fmt/format.h>

#include <numbers>

#include "ingredients.hpp"

namespace mimc::bench {
namespace {

using std::numbers::pi;

Drawn layers(Dice& dice, int dimension, bool is_parallel) {
  const bool is_flat = dimension == 2;
  const Field field(dice, is_flat ? 0.01 : 0.1);
  const double size = is_flat ? dice.one_of({0.03, 0.1, 0.15, 0.25}) : dice.one_of({0.12, 0.25, 0.35});
  const std::string lengths =
      fmt::format("{}{}", is_parallel ? "inf, {0}" : "{0}, inf", is_flat ? "" : ", inf");
  return {fmt::format("{}, {}, cells of {}", is_parallel ? "parallel" : "series", field.description(), size),
          field.mean(), is_flat ? field.tolerance(dice, 1e-3, 256) : field.tolerance(dice, 5e-3, 16),
          script(is_flat ? "Rectangle(1) = {0, 0, 0, 1, 1};" : "Box(1) = {0, 0, 0, 1, 1, 1};", size),
          slab_tables(field.table(lengths), is_parallel)};
}

/// A layered coat, with as much resistance at its median as the wall under it.
Drawn thin_layer(Dice& dice) {
  const Field field(dice, 0.1);
  const double thickness = dice.log_uniform(0.01, 0.1);
  return {
      fmt::format("{:.3g} thick, {}", thickness, field.description()), 1 + field.mean(),
      field.tolerance(dice, 3e-3, 32),
      script(fmt::format("Rectangle(1) = {{0, 0, 0, 3, 1}}; Rectangle(2) = {{0, 1, 0, 3, {}}}; Coherence;",
                         thickness),
             dice.one_of({0.3, 0.5})),
      fmt::format(R"(region.1.conductivity = 1
region.2 = {{ conductivity = {0}, field = {1} }}
boundary.in = {{ where = "y < 1e-9", flux = 1 }}
boundary.out = {{ where = "y > 1 + {0} - 1e-9", temperature = 0 }}
quantity.q.mean = "in")",
                  thickness, field.table("inf, {0}", thickness))};
}

/// The field varies both ways. Mirroring it takes the mean along a side from u to 1 - u.
Drawn flow_cell(Dice& dice) {
  const Field field(dice, 0.01);
  return {field.description(), 0.5, field.tolerance(dice, 3e-3, 64),
          script("Rectangle(1) = {0, 0, 0, 1, 1};", dice.one_of({0.03, 0.1, 0.2})),
          fmt::format(R"(region.1 = {{ conductivity = 1, field = {} }}
boundary.in = {{ where = "x < 1e-9", temperature = 1 }}
boundary.out = {{ where = "x > 1 - 1e-9", temperature = 0 }}
boundary.side = {{ where = "y < 1e-9", flux = 0 }}
quantity.q.mean = "side")",
                      field.table("{0}"))};
}

/// u = r^(2/3) sin(2 angle / 3) in an L.
Drawn corner(Dice& dice) {
  const double r = dice.log_uniform(0.03, 0.6);
  const double angle = dice.uniform(0.3, 4.4);
  const double size = dice.one_of({0.15, 0.25, 0.4});
  return {fmt::format("{:.3g} from the corner, cells of {}", r, size),
          std::cbrt(r * r) * std::sin(2 * angle / 3), dice.log_uniform(1e-3, 3e-2),
          script("Rectangle(1) = {-1, -1, 0, 2, 2}; Rectangle(2) = {0, -1, 0, 1, 1};\n"
                 "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}",
                 size),
          fmt::format(R"toml(region.1.conductivity = 1
boundary.all.where = 1
boundary.all.temperature = "(x^2 + y^2)^(1/3) * sin(2/3 * (atan2(y, x) + (atan2(y, x) < -1e-9 ? 2 * pi : 0)))"
quantity.q.point = [{}, {}])toml",
                      r * std::cos(angle), r * std::sin(angle))};
}

/// The error goes as h^order, so the tolerance is at least a part of what 512 cells across leave.
Drawn checkerboard(Dice& dice) {
  const double contrast = dice.log_uniform(2, 100);
  const double order = 8 / pi * std::atan(1 / std::sqrt(contrast));
  const double size = dice.one_of({0.03, 0.1, 0.2, 0.3});
  return {fmt::format("contrast {:.3g}, cells of {}", contrast, size), std::sqrt(contrast),
          std::max(dice.log_uniform(1e-3, 5e-2), std::pow(512, -order) / 2),
          script("For i In {0:3}\nRectangle(1 + i) = {(i % 2) / 2, Floor(i / 2) / 2, 0, 0.5, "
                 "0.5};\nEndFor\nCoherence;",
                 size),
          fmt::format(R"(region.black = {{ where = "(x - 0.5) * (y - 0.5) > 0", conductivity = {} }}
region.white = {{ where = "(x - 0.5) * (y - 0.5) < 0", conductivity = 1 }}
boundary.in = {{ where = "x < 1e-9", temperature = 1 }}
boundary.out = {{ where = "x > 1 - 1e-9", temperature = 0 }}
quantity.q.heat_flow = "out")",
                      contrast)};
}

/// A hole in a disc or a ball.
Drawn well(Dice& dice) {
  const bool is_flat = dice.one_of({true, true, false});
  const double r = dice.log_uniform(is_flat ? 0.005 : 0.15, 0.5);
  const double size = is_flat ? dice.one_of({0.04, 0.15, 0.3, 0.5}) : dice.one_of({0.3, 0.5});
  return {fmt::format("{}D, radius {:.3g}, cells of {}", is_flat ? 2 : 3, r, size),
          is_flat ? 2 * pi / std::log(1 / r) : 4 * pi / (1 / r - 1),
          dice.log_uniform(is_flat ? 2e-4 : 5e-3, 3e-2),
          script(fmt::format("{0}(1) = {{0, 0, 0, 1}}; {0}(2) = {{0, 0, 0, {2}}};\n"
                             "BooleanDifference{{{1}{{1}}; Delete;}}{{{1}{{2}}; Delete;}}",
                             is_flat ? "Disk" : "Sphere", is_flat ? "Surface" : "Volume", r),
                 size),
          fmt::format(R"(region.1.conductivity = 1
boundary.in = {{ where = "x^2 + y^2 + z^2 < {}", temperature = 1 }}
boundary.out = {{ where = "x^2 + y^2 + z^2 > 0.5", temperature = 0 }}
quantity.q.heat_flow = "out")",
                      1.01 * r * r)};
}

/// A round rod that is layered along its length, or a point in a heated disc or ball of one random
/// conductivity.
Drawn curved_part(Dice& dice) {
  const Field field(dice, 0.1);
  if (dice.coin()) {
    const double r = dice.log_uniform(0.05, 0.3);
    return {fmt::format("rod of radius {:.3g}, {}", r, field.description()), field.mean(),
            field.tolerance(dice, 5e-3, 16),
            script(fmt::format("Cylinder(1) = {{0, 0, 0, 1, 0, 0, {}}};", r), 1.5 * r),
            slab_tables(field.table("{0}, inf, inf"), false)};
  }
  const bool is_flat = dice.one_of({true, true, false});
  const double x = dice.uniform(-0.5, 0.5);
  const double y = dice.uniform(-0.5, 0.5);
  return {fmt::format("{}, variance {:.3g}", is_flat ? "disc" : "ball", field.variance),
          (1 - x * x - y * y) * field.mean(), dice.log_uniform(is_flat ? 5e-4 : 5e-3, 3e-2),
          script(is_flat ? "Disk(1) = {0, 0, 0, 1};" : "Sphere(1) = {0, 0, 0, 1};",
                 is_flat ? dice.one_of({0.2, 0.5}) : 0.5),
          fmt::format(R"(region.1 = {{ conductivity = 1, source = {}, field = {} }}
boundary.all = {{ where = 1, temperature = 0 }}
quantity.q.point = [{}, {}{}])",
                      is_flat ? 4 : 6, field.table("inf"), x, y, is_flat ? "" : ", 0")};
}

}  // namespace

std::vector<SubFamily> parts() {
  return {{"layers in series", [](Dice& dice) { return layers(dice, 2, false); }},
          {"layers in parallel", [](Dice& dice) { return layers(dice, 2, true); }},
          {"layers in 3D", [](Dice& dice) { return layers(dice, 3, dice.coin()); }},
          {"thin layers", thin_layer},
          {"flow cells", flow_cell},
          {"corners", corner},
          {"checkerboards", checkerboard},
          {"wells", well},
          {"curved parts", curved_part}};
}

}  // namespace mimc::bench
