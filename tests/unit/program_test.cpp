#include "backend/cpu/engine.hpp"
#include "backend/host/schedule.hpp"
#include "backend/reference/engine.hpp"
#include "estimator/terms.hpp"
#include "support/problems.hpp"
#include "support/toy_source.hpp"

namespace mimc::test {
namespace {

auto fails_assertion(const char* text) {
  return testing::ThrowsMessage<std::logic_error>(testing::HasSubstr(text));
}

Batch one_sample(std::vector<double> values) {
  Batch batch(0, 1);
  batch.values = std::move(values);
  return batch;
}

// The other back ends are held to the reference, and this holds the reference to closed forms.
TEST(ReferenceOperations, GiveTheirDefinitions) {
  Program program;
  const Array input = program.add(op::Input{3});
  const auto one_and_square = [](std::span<const double> x, double* y, std::int64_t stride) {
    y[0] = 1;
    y[stride] = x[0] * x[0] - x[0];
  };
  const Array factors =
      program.add(op::Formulas{std::make_shared<FormulaSet>(FormulaSet{1, 2, [=] { return one_and_square; }}),
                               {input.part(2, 1)},
                               -1});
  Composition sum_and_difference{2, 2, 0, std::vector<double>(16), {}, {}, nullptr};
  sum_and_difference.table[0] = sum_and_difference.table[1] = sum_and_difference.table[8] = 1;
  sum_and_difference.table[9] = -1;
  const Array z =
      program.add(op::Compose{std::make_shared<Composition>(sum_and_difference), input.part(0, 2)});
  const auto products = std::make_shared<std::vector<CoefficientProduct>>(1, CoefficientProduct{1, 1, 2});
  const Array k = program.add(op::Coefficients{{{2, {{z, -1}}}}, products, factors});
  const Array u = program.add(op::Solve{chain_solver(3), k});
  const Maxima extremes{{{0, 1, 2, 3, 4}, {1, 2, 2, 3}, {1, 1, -1, -1}}, {0, 2, 4}, {1, -1}};
  program.add_result(u);
  program.add_result(program.add(op::TakeMaxima{std::make_shared<std::vector<Maxima>>(1, extremes), u}));

  // z = (ln 6, ln 1.5) and the factor is 2, so the resistances in series are 6, 1.5 and 1.5 / 4.
  ToySource unused;
  EXPECT_THAT(
      reference::make_engine(unused, 1)->run(program, one_sample({std::log(3), std::log(2), 1}), 0).values,
      testing::Pointwise(testing::DoubleNear(1e-13), {7.875, 6.0, 7.5, 7.875, 7.5, 7.5}));
}

TEST(Programs, AssertTheShapesOfOperands) {
  Program program;
  const Array input = program.add(op::Input{5});
  EXPECT_THAT([&] { program.add(op::Solve{chain_solver(3), input}); }, fails_assertion("coefficients()"));
  EXPECT_THAT([&] { program.add_result(input.part(3, 3)); }, fails_assertion("has(array)"));
  EXPECT_THAT([&] { program.add(op::Coefficients{{{4, {{input, 1}}}}}); }, fails_assertion("block.rows"));
  const Array coefficients = program.add(op::Coefficients{{{5, {{input, 1}}}}});
  EXPECT_THAT([&] { program.add(op::Coefficients{{{6, {{coefficients, 1}}}}}); }, fails_assertion("index()"));
  ToySource toy;
  EXPECT_THAT([&] { cpu::make_engine(toy, 1)->run(program, Batch(4, 2), 0); }, fails_assertion("has_rows"));
  const Block block{&toy.term(), 0, 1};
  const std::vector<double> shift(5);
  EXPECT_THAT([&] { cpu::make_engine(toy, 1)->sample({&block, 1}, shift); }, fails_assertion("components"));
}

TEST(LinearSystems, AreCheckedBeforeTheyArePlanned) {
  LinearSystem above_diagonal = chain_solver(3)->system();
  above_diagonal.entries.push_back({0, 1, 0, 1});
  EXPECT_THAT([&] { make_plan(above_diagonal, Storage::stack); }, fails_assertion("is_well_formed"));
}

TEST(Programs, ShareTheirCompositionsAndKeepLargeOnesFactored) {
  Discretisation problem(example("heat_exchanger"));
  const Program program = problem.program(TermFactory(problem, Sampling::random, 0).difference({6, 1, 8}));
  const auto count = [&](auto kind) { return std::ranges::count_if(program.steps(), kind); };
  EXPECT_EQ(count(&Program::Step::as<op::Solve>), 2 * 4);
  EXPECT_EQ(count(&Program::Step::as<op::Compose>), 2 * 6);  // the insulator's two ranges each have two arms
  int most_terms = 0;
  for (const Program::Step& step : program.steps()) {
    const auto* compose = step.as<op::Compose>();
    if (compose == nullptr || compose->map->terms < 8192) continue;
    most_terms = std::max(most_terms, compose->map->terms);
    EXPECT_LT(compose->map->bytes(), 0.05 * sizeof(double) * compose->map->cells * compose->map->terms);
  }
  EXPECT_EQ(most_terms, 8192);
}

TEST(Schedules, UseMemoryAgainAndKeepExponentialsThatStay) {
  ToySource toy;
  Schedules schedules(toy.program(toy.term()));
  EXPECT_EQ(schedules.whole().rows, schedules.of({1}).rows);
  EXPECT_LT(schedules.of({1}).work, schedules.whole().work);
  std::vector<std::vector<bool>> in_place;
  for (const Schedule::Turn& turn : schedules.whole().turns) {
    if (!turn.is_in_place.empty()) in_place.push_back(turn.is_in_place);
  }
  EXPECT_EQ(in_place, (std::vector<std::vector<bool>>{{false, false}, {true, false}}));
}

}  // namespace
}  // namespace mimc::test
