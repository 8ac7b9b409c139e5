#include <fmt/format.h>

#include "known_answers.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

// T = exp(a . x) with a = (1, 1/2, -1/2) and a full tensor K, so the flux is (K a) T and the source -(a . K
// a) T.
Problem manufactured(int dimension) {
  const bool solid = dimension == 3;
  const std::string t = solid ? "exp(x + y/2 - z/2)" : "exp(x + y/2)";
  const std::array<double, 3> ka = solid ? std::array{2.15, 0.85, -0.4} : std::array{2.25, 1.0, 0.0};
  std::string text = fmt::format(
      R"toml(
    mesh.file = "{file}"
    region.body = {{ conductivity = {tensor}, source = "-{energy} * {t}" }}
    boundary.x0.temperature = "{t}"
    boundary.x1.flux = "{kx} * {t}"
    boundary.y0.convection = {{ coefficient = "2 + x", ambient = "(1 - {ky} / (2 + x)) * {t}" }}
    boundary.y1.temperature = "{t}"
    quantity.body.mean = "body"
    quantity.wall.mean = "x1"
    quantity.convected.heat_flow = "y0"
    quantity.x0.heat_flow = "x0"
    quantity.x1.heat_flow = "x1"
    quantity.y1.heat_flow = "y1"
    quantity.all.field = 1
  )toml",
      fmt::arg("file", solid ? "cube.msh" : "square.msh"), fmt::arg("t", t), fmt::arg("kx", ka[0]),
      fmt::arg("ky", ka[1]),
      fmt::arg("tensor", solid ? "[[2, 0.5, 0.2], [0.5, 1, 0.3], [0.2, 0.3, 1.5]]" : "[[2, 0.5], [0.5, 1]]"),
      fmt::arg("energy", ka[0] + ka[1] / 2 - ka[2] / 2));
  if (solid) text += fmt::format("boundary.z0.flux = '0.4 * {0}'\nboundary.z1.flux = '-0.4 * {0}'\n", t);
  return Problem::parse(text, MIMC_TEST_DATA "/meshes");
}

class Manufactured : public testing::TestWithParam<int> {};

TEST_P(Manufactured, ConvergesAtSecondOrder) {
  const int dimension = GetParam();
  const Problem problem = manufactured(dimension);
  const double along_x = std::exp(1) - 1;
  const double along_y = 2 * (std::exp(0.5) - 1);
  const double along_z = dimension == 3 ? 2 * (1 - std::exp(-0.5)) : 1;
  const std::array exact = {along_x * along_y * along_z, std::exp(1) * along_y * along_z,
                            (dimension == 3 ? 0.85 : 1) * along_x * along_z};
  Discretisation meshes(parse_problem(source_of(problem)));
  const auto errors = [&](int level) {
    const auto values = solve_at(Problem(problem).set("quantity.all.field", std::to_string(level)), level);
    const Mesh& mesh = meshes.meshes()[level];
    double squares = 0;  // the L2 norm, by the vertex rule
    for (int c = 0; c < mesh.cell_count(); ++c) {
      for (const int node : mesh.cell(c)) {
        squares += mesh.measure(mesh.cell(c)) *
                   std::pow(values[6 + node] - std::exp(dot(mesh.nodes[node], {{1, 0.5, -0.5}})), 2);
      }
    }
    const std::array found = {values[0] - exact[0], values[1] - exact[1], values[2] - exact[2],
                              std::sqrt(squares)};
    return found;
  };
  const auto coarse = errors(dimension == 3 ? 2 : 3);
  const auto fine = errors(dimension == 3 ? 3 : 4);
  for (int q = 0; q < 4; ++q) EXPECT_NEAR(std::log2(coarse[q] / fine[q]), 2, 0.2) << "quantity " << q;
}

INSTANTIATE_TEST_SUITE_P(Dimensions, Manufactured, testing::Values(2, 3));

TEST(HeatFlows, SumToTheSourceExactly) {
  Problem problem = manufactured(2).set("region.body.source", "1 + 2 * x");
  problem.set("region.body.field",
              "{ covariance = 'exponential', variance = 1, correlation_length = 0.3, norm = 1, terms = 3 }");
  const auto values = Solver(problem).evaluate({1, 0}, std::vector{1.0, -2.0, 0.5}, 1);
  EXPECT_NEAR(values[2] + values[3] + values[4] + values[5], 2, 1e-11);
}

TEST(HeatExchanger, WithoutRandomnessConvergesToItsReferenceValue) {
  Problem problem = Problem::example().set("estimator.abs_tol", "0.02");
  const Result result =
      run(problem.set("region.conductor.field.variance", "0").set("region.insulator.field.variance", "0"));
  EXPECT_EQ(result.status, Status::converged);
  EXPECT_NEAR(result["hot_spot"].mean, 135.096, 0.02 + 0.003);
  EXPECT_EQ(result["hot_spot"].std, 0);
}

// A linear solution is exact on every mesh, also at fine nodes on the pipes that the coarse mesh cuts off.
TEST(FieldQuantities, CarryALinearSolutionToAnotherMesh) {
  Problem problem =
      Problem::example().set("region.insulator.conductivity", "1").set("quantity.all.field", "3");
  for (const std::string boundary : {"hot", "cold", "exterior"})
    problem.set("boundary." + boundary + ".temperature", "2*x - y");
  Discretisation meshes(parse_problem(source_of(problem)));
  const auto& nodes = meshes.meshes()[3].nodes;
  for (const int level : {0, 5}) {
    const auto values = solve_at(problem, level);
    EXPECT_NEAR(values[0], -4, 1e-10);
    for (std::size_t node = 0; node < nodes.size(); ++node)
      EXPECT_NEAR(values[1 + node], 2 * nodes[node][0] - nodes[node][1], 1e-10);
  }
}

TEST(Examples, GiveTheirKnownAnswers) {
  for (const auto& [name, tolerance, expected] :
       {std::tuple("heat_exchanger", "5e-3", bench::kHeatExchangerMean),
        {"wall", "1e-2", bench::kWallMean},
        {"darcy", "3e-3", 0.5},
        {"bracket", "2e-2", 60.0}}) {
    const Result result = run(Problem::example(name).set("estimator.rel_tol", tolerance));
    EXPECT_EQ(result.status, Status::converged) << name;
    EXPECT_NEAR(result.quantities[0].mean, expected, 3 * result.quantities[0].tolerance) << name;
  }
}

TEST(Examples, TheHeatExchangerMeetsItsDefaultTolerance) {
  const Quantity hot_spot = run(Problem::example())["hot_spot"];
  EXPECT_LE(hot_spot.rmse, 1e-3 * hot_spot.mean);
  EXPECT_NEAR(hot_spot.mean, bench::kHeatExchangerMean, 3 * hot_spot.tolerance);
  EXPECT_NEAR(hot_spot.std, 17.23, 0.03 * 17.23);
}

// With a field that is one constant, T = -5 + 8 (0.04 + (0.3 - x) / 0.04 exp(-Z)) in the wool: lognormal.
TEST(FieldQuantities, HaveTheRightMeanAndDeviationAtEveryNode) {
  Problem problem = Problem::example("wall")
                        .set("region.wool.field.correlation_length", "inf")
                        .set("quantity.all.field", "1");
  const Quantity field = run(problem.set("estimator.rel_tol", "5e-4"))["all"];
  for (std::size_t node = 0; node < field.nodes.size(); ++node) {
    const double x = field.points[2 * node];
    const double wool = 8 * (0.3 - std::max(x, 0.2)) / 0.04 * std::exp(0.25);
    EXPECT_NEAR(field.nodes[node].mean, -5 + 8 * (0.04 + std::max(0.2 - x, 0.0) / 0.8) + wool,
                3 * field.tolerance);
    EXPECT_NEAR(field.nodes[node].std, wool * std::sqrt(std::exp(0.5) - 1), 0.02 * wool + 1e-6);
  }
}

}  // namespace
}  // namespace mimc::test
