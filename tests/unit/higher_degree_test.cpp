#include <numeric>
#include <random>

#include "backend/compare.hpp"
#include "backend/cpu/engine.hpp"
#include "estimator/check/estimated_tail.hpp"
#include "estimator/terms.hpp"
#include "fem/gauss_rule.hpp"
#include "linalg/adjoint.hpp"
#include "mesh/adapt.hpp"
#include "mesh/slice.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

// The mean of a product of powers of the coordinates is  d! prod(k_i!) / (d + sum k_i)!.
TEST(GaussRules, AreExactToTheirDegree) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    for (int points = 1; points <= 4; ++points) {
      for (const LatticeNode& powers : lattice(dimension, 2 * points - 1)) {
        double found = 0;
        for (const auto& [place, share] : gauss_rule(dimension, points))
          found += share * std::transform_reduce(place.begin(), place.end(), powers.begin(), 1.0,
                                                 std::multiplies(),
                                                 [](double l, int k) { return std::pow(l, k); });
        double expected = std::tgamma(dimension + 1) / std::tgamma(dimension + 2 * points);
        for (const int power : powers) expected *= std::tgamma(power + 1);
        EXPECT_NEAR(found / expected, 1, 1e-12);
      }
    }
  }
}

TEST(Adjoints, GiveTheGradientThatDifferencesDo) {
  Discretisation problem(example("bracket"));
  const LinearSystem system = assemble(Space(problem.domain(0), 3), {}).matrix;
  std::vector<double> coefficients(system.coefficients, 1.0);
  for (std::size_t c = 1; c < coefficients.size(); ++c) coefficients[c] = std::exp(std::sin(1.0 * c * c));
  AdjointSolver::Goal goal{{2, -1}, std::vector<double>(system.unknowns)};
  goal.of_unknowns[7] = 3;
  AdjointSolver solver(system, 2);
  const auto value = [&](int changed, double step) {
    std::vector<double> own = coefficients;
    own[changed] += step;
    solver.solve(own);
    return 2 * solver.functionals()[0] - solver.functionals()[1] + 3 * solver.solution()[7];
  };
  value(0, 0);
  const std::vector<double> gradient = solver.gradient(goal, solver.adjoint(goal));

  Batch sample(0, 1);
  sample.values = coefficients;
  const auto planned = std::make_shared<LinearSolver>(
      LinearSolver::Source{[&] { return LinearSystem(system); }, std::random_device()(), ""});
  EXPECT_LE(deviation(solver.functionals(),
                      cpu::make_engine(problem, 1)->run(solve_program(planned), sample, 0).values),
            1e-10);
  for (const int c : {0, 1, 100, 300})
    EXPECT_NEAR(gradient[c], (value(c, 1e-4) - value(c, -1e-4)) / 2e-4, 1e-7 + 1e-5 * std::abs(gradient[c]))
        << c;
}

/// A hanging node would leave inner faces with a cell on one side only, and add to this.
double outside(const Mesh& mesh) {
  double area = 0;
  for (const Wall& wall : walls_of(mesh)) area += wall.neighbour < 0 ? mesh.measure(wall.nodes) : 0;
  return area;
}
TEST(LocalRefinement, ConformsAndStaysLocal) {
  Discretisation problem(example("chip"));
  const Mesh& base = problem.meshes()[0];
  const CurvedMap map(base);
  std::vector<float> errors(base.simplex_count());
  errors[5] = 1;
  const Mesh fine = adapt(MappedMesh::of_base(base), map, errors, 1e-2, 100).mesh;
  EXPECT_NEAR(outside(fine) / outside(base), 1, 1e-12);
  const Locator locator(fine);
  const int holder = locator.locate(base.centroid(base.cell(5))).cell;
  EXPECT_LT(fine.measure(fine.cell(holder)), base.measure(base.cell(5)) / 60);
  EXPECT_LT(fine.cell_count(), 10 * base.cell_count());
}

TEST(Slices, ConformAndFillTheirSimplices) {
  for (const char* name : {"darcy", "chip"}) {
    Discretisation problem(example(name));
    const Mesh& base = problem.meshes()[0];
    std::vector<int> heights(base.nodes.size());
    for (std::size_t node = 0; node < heights.size(); ++node)
      heights[node] = static_cast<int>(node * node % 7);
    const auto [fine, first_child] = slice(MappedMesh::of_base(base), CurvedMap(base), heights);
    EXPECT_NEAR(outside(fine.mesh) / outside(base), 1, 1e-12);
    EXPECT_GT(fine.mesh.cell_count(), 3 * base.cell_count());
    for (int s = 0; s < base.simplex_count(); ++s) {
      double sum = 0;
      for (int child = first_child[s]; child < first_child[s + 1]; ++child) {
        const double part = fine.mesh.measure(fine.mesh.simplex(child)) / base.measure(base.simplex(s));
        ASSERT_GT(part, 1e-3);
        sum += part;
      }
      ASSERT_NEAR(sum, 1, 1e-9);
    }
  }
}

TEST(HigherDegrees, TakeMultigrid) {
  Discretisation problem(example("chip", {{"mesh.hierarchy", "auto"}, {"solver.method", "multigrid"}}));
  Discretisation direct(example("chip", {{"mesh.hierarchy", "auto"}, {"solver.method", "direct"}}));
  for (const int level : {0, 2}) {
    ASSERT_EQ(problem.levels().degree(level), level == 0 ? 2 : 3);
    ASSERT_NE(problem.solver(level).multigrid(), nullptr);
    EXPECT_LT(problem.solver(level).multigrid()->iterations, 40);
    const auto values = [&](Discretisation& own) {
      return cpu::make_engine(own, 1)->draw(own.program(plain_term({level})), 0, 3).values;
    };
    EXPECT_LE(deviation(values(problem), values(direct)), kIterativeAgreement);
  }
}

TEST(EstimatedTails, AreRaisedByIncrementsAndFallBackOnThem) {
  const Tail geometric{.size = 50, .lower = 40};
  const std::vector<LevelError> errors = {{1, 0}, {2, 0}, {4, 0}};
  const auto size = [&](double last, double before) {
    return estimated_tail(geometric, std::vector<LevelIncrement>{{last, 0}, {before, 0}}, errors).size;
  };
  EXPECT_EQ(size(1, 2), 1);    // the estimates are right
  EXPECT_EQ(size(1, -6), 3);   // they were three times too low
  EXPECT_EQ(size(0, 0), 0.5);  // increments that cancel prove little
  EXPECT_EQ(size(9, 2), 50);   // the estimates explain nothing
}

}  // namespace
}  // namespace mimc::test
