#include "backend/compare.hpp"
#include "backend/cpu/engine.hpp"
#include "backend/cpu/solve.hpp"
#include "backend/host/tasks.hpp"
#include "estimator/terms.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

struct HardCase {
  std::string name;
  std::string example;
  int level;
  Settings settings;
  int most_iterations;
};

class MultigridSurvives : public testing::TestWithParam<HardCase> {};

// Each quantity is judged by its own size, so a tiny flow cannot hide behind a temperature.
TEST_P(MultigridSurvives, AndAgreesWithTheDirectSolver) {
  const HardCase& test = GetParam();
  ProblemSpec spec = example(test.example, test.settings);
  spec.solver = SolverMethod::multigrid;
  Discretisation problem(spec);
  const Multigrid* multigrid = problem.solver(test.level).multigrid();
  ASSERT_NE(multigrid, nullptr);
  ASSERT_GT(multigrid->levels.size(), 1U);

  const cpu::Kernels& kernels = cpu::available_kernels()[0];
  const auto engine = cpu::make_engine(problem, 1);
  const Program program =
      problem.program(plain_term(moved(Index(problem.dimensions(), 2), 0, test.level - 2)));
  const Batch given = engine->draw(program.leading_to_first<op::Coefficients>(), 0, kernels.lanes);
  std::array<Scratch, 3> arrays;
  double* coefficients = arrays[0].reserve(given.values.size());
  std::ranges::copy(given.values, coefficients);
  const std::size_t count = std::size_t{1} * problem.components() * kernels.lanes;
  cpu::LaneSolver solver(kernels);
  double* found = arrays[1].reserve(count);
  double* expected = arrays[2].reserve(count);
  EXPECT_THAT(solver.iterate(*multigrid, coefficients, found, test.most_iterations).failed,
              testing::IsEmpty());
  solver.eliminate(problem.solver(test.level).plan(), coefficients, expected);
  for (std::size_t k = 0; k < count; ++k) EXPECT_NEAR(found[k] / expected[k], 1, kIterativeAgreement) << k;
}

const std::string kAir = "{ coefficient = 0.01, ambient = 20 }";

INSTANTIATE_TEST_SUITE_P(
    Parts, MultigridSurvives,
    testing::Values(
        HardCase{"TheBracket", "bracket", 6, {}, 13}, HardCase{"ALevelBetweenHalvings", "bracket", 5, {}, 13},
        HardCase{"RemeshedLevels", "bracket", 3, {{"mesh.hierarchy", "remeshed"}}, 20},
        HardCase{"AVarianceOf4", "bracket", 6, {{"region.casting.field.variance", "4"}}, 20},
        HardCase{"ConvectionAlone",
                 "bracket",
                 6,
                 {{"boundary.hot.convection", kAir},
                  {"boundary.cold.convection", kAir},
                  {"region.casting.source", "1e3"}},
                 20},
        HardCase{"ATensor",
                 "bracket",
                 6,
                 {{"region.casting.conductivity", "[[100, 9, 0], [9, 1, 0], [0, 0, 5]]"}},
                 80},
        HardCase{"AnAnisotropyOf1e4", "darcy", 6, {{"region.rock.conductivity", "[[1, 0], [0, 1e4]]"}}, 600},
        HardCase{"APoorConductor", "wall", 4, {{"region.wool.conductivity", "1e-6"}}, 25},
        HardCase{"AGoodConductor", "wall", 4, {{"region.wool.conductivity", "1e4"}}, 25},
        HardCase{"AnIsland", "wall", 4, {{"region.wool.conductivity", "1e9"}}, 30},
        HardCase{"TinyUnits", "bracket", 3, {{"region.casting.conductivity", "1e-20"}}, 13}),
    [](const auto& each) { return each.param.name; });

TEST(Multigrid, GivesTheSameBitsForAnyThreadsAndNeighbours) {
  Discretisation problem(
      example("bracket", {{"solver.method", "multigrid"}, {"region.casting.field.variance", "3"}}));
  const Term term = TermFactory(problem, Sampling::sobol, 1).difference({6, 1});
  const auto bits = [&](int threads, const std::vector<Block>& blocks) {
    return to_bytes(cpu::make_engine(problem, threads)->sample(blocks, std::vector{0.0, 0.0}).back().moments);
  };
  const std::string alone = bits(1, {{&term, 5, 1}});
  EXPECT_EQ(bits(3, {{&term, 5, 1}}), alone);
  EXPECT_EQ(bits(2, {{&term, 0, 5}, {&term, 5, 1}}), alone);

  const auto engine = cpu::make_engine(problem, 1);
  const Program program = problem.program(plain_term({6, 1}));
  const auto sample_5 = [&](int first) { return engine->draw(program, first, 8)(1, 5 - first); };
  EXPECT_EQ(sample_5(0), sample_5(5));
}

TEST(Multigrid, ThreadsShareASolveOnlyIfOthersWouldWait) {
  Discretisation problem(example("bracket", {{"solver.method", "multigrid"}}));
  Schedules schedules(problem.program(plain_term({3, 0})));
  const auto shared = [&](int samples, int independent) {
    std::vector<Job> jobs(1);
    jobs[0].block.count = samples;
    jobs[0].schedules = &schedules;
    return std::ranges::count(cut_into_tasks(jobs, 8, 2, independent), true, &Task::is_shared);
  };
  EXPECT_EQ(shared(8, 2), 1);
  EXPECT_EQ(shared(64, 2), 0);
  EXPECT_EQ(shared(64, 1), 8);
}

TEST(SolverChoice, FollowsThePredictedCost) {
  Discretisation bracket(example("bracket"));
  EXPECT_EQ(bracket.solver(3).multigrid(), nullptr);
  EXPECT_NE(bracket.solver(7).multigrid(), nullptr);
  Discretisation layered(
      example("bracket", {{"region.casting.conductivity", "[[1, 0, 0], [0, 1, 0], [0, 0, 1e4]]"}}));
  EXPECT_EQ(layered.solver(6).multigrid(), nullptr);
}

TEST(SolverChoice, SaysSoWhenNeitherMethodCanSolve) {
  Discretisation problem(example("bracket"));
  const Domain& domain = problem.domain(3);
  const auto assembly = [&] { return assemble(Space(domain), {}); };
  const LevelSystem system(
      lay_out(15, assembly),
      {.system = [&] { return assembly().matrix; },
       .key = 15,
       .name = "part.geo",
       .storage = Storage::stack,
       .iterates = LinearSolver::Iterates::if_possible,
       .direct_fits = false},
      [&] { return Space(domain); }, problem.meshes().ancestry(3));
  Batch overflowing(system.solver()->coefficients(), 1);
  std::ranges::fill(overflowing.values, 1e60);
  EXPECT_THAT([&] { cpu::make_engine(problem, 1)->run(solve_program(system.solver()), overflowing, 0); },
              testing::ThrowsMessage<std::runtime_error>(
                  testing::HasSubstr("part.geo: multigrid does not converge")));
}

}  // namespace
}  // namespace mimc::test
