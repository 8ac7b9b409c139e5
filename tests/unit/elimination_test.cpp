#include <gtest/gtest.h>

#include <random>

#include "cpu/kernels.hpp"
#include "linalg/plan.hpp"
#include "linalg/straight_cuts.hpp"
#include "support/problems.hpp"
#include "support/scratch.hpp"

namespace mimc::test {
namespace {

/// Two dense blocks that share `shared` unknowns, with a load and some quantities. Each diagonal entry
/// comes in five parts.
LinearSystem two_cliques(int own, int shared, int functionals) {
  LinearSystem system{.unknowns = 2 * own + shared,
                      .functionals = functionals,
                      .coefficients = 6,
                      .entries = {},
                      .extraction = {}};
  std::mt19937 random(own);
  std::uniform_real_distribution entry(-1.0, 1.0);
  for (int row = 0; row < system.unknowns; ++row) {
    for (int column = row < own + shared ? 0 : own; column < row; ++column)
      system.entries.push_back({row, column, 1, entry(random)});
    for (int coefficient = 1; coefficient < system.coefficients; ++coefficient)
      system.entries.push_back({row, row, coefficient, 0.2 * system.unknowns});
    for (int border = system.load_row(); border < system.size(); ++border)
      system.entries.push_back({border, row, 0, entry(random)});
  }
  return system;
}

/// The last quantity by plain Gaussian elimination of the lower triangle, with every coefficient 1.
double by_dense_solve(const LinearSystem& system) {
  std::vector matrix(system.size(), std::vector<double>(system.size()));
  for (const LinearSystem::Entry& entry : system.entries) matrix[entry.row][entry.column] += entry.weight;
  for (int k = 0; k < system.unknowns; ++k) {
    for (int i = k + 1; i < system.size(); ++i) {
      const double multiple = matrix[i][k] / matrix[k][k];
      for (int j = k + 1; j <= i; ++j) matrix[i][j] -= multiple * matrix[j][k];
    }
  }
  return matrix.back()[system.load_row()];
}

// The sizes give flat panels, chains of them, tiles with every remainder, and chains of the widest panels.
// The border is never cut into panels, so many quantities make a target wider than any of those.
TEST(Elimination, AgreesWithADenseSolveForEveryShapeOfPanel) {
  int widest = 0;
  for (const int own : {1, 2, 3, 5, 8, 13, 21, 34, 55, 72, 143}) {
    for (const int shared : {1, 9, 62, 63, 64, 65, 66, 67}) {
      const LinearSystem system = two_cliques(own, shared, shared == 1 ? 3 * kWidestPanel : 1);
      const double expected = by_dense_solve(system);
      const Plan plan = make_plan(system, shared % 2 == 0 ? Storage::stack : Storage::factor);
      for (const Panel& panel : std::span(plan.panels).first(plan.panels.size() - 1))
        widest = std::max(widest, panel.width);
      for (const Target& target : plan.targets) ASSERT_LE(target.end - target.begin, kWidestPanel);
      for (const cpu::Kernels& kernels : cpu::available_kernels()) {
        std::array<Scratch, 3> memory;
        const auto filled = [&](Scratch& scratch, std::size_t rows, double value) {
          double* values = scratch.reserve(rows * kernels.lanes);
          std::fill_n(values, rows * kernels.lanes, value);
          return values;
        };
        double* coefficients = filled(memory[0], system.coefficients, 1);
        double* workspace = filled(memory[1], plan.workspace, NAN);
        kernels.eliminate(plan.view(), coefficients, workspace, filled(memory[2], cpu::kPackingRows, NAN));
        EXPECT_NEAR(workspace[std::ptrdiff_t{plan.result_address(system.functionals - 1)} * kernels.lanes],
                    expected, 1e-13)
            << kernels.name << ", " << own << " own and " << shared << " shared";
      }
    }
  }
  EXPECT_EQ(widest, kWidestPanel);
}

TEST(StraightCuts, OrderAnEvenMeshNearlyAsWellAsMetis) {
  Discretisation problem(example("darcy"));
  const LinearSystem plain = problem.solver(8).system();
  const LinearSystem placed =
      assemble(Space(problem.domain(8)), {.domain_of = {}, .gives_places = true}).matrix;
  auto order = order_by_straight_cuts(graph_of(placed), placed.places).value();
  std::ranges::sort(order);
  EXPECT_EQ(std::ranges::adjacent_find(order), order.end());
  EXPECT_EQ(std::ssize(order), placed.unknowns);
  EXPECT_LT(make_plan(placed, Storage::stack).work(), 1.5 * make_plan(plain, Storage::stack).work());
}

}  // namespace
}  // namespace mimc::test
