#include "support/backend_suite.hpp"

#include "backend/compare.hpp"
#include "backend/cpu/engine.hpp"
#include "backend/reference/engine.hpp"
#include "estimator/estimator.hpp"
#include "known_answers.hpp"
#include "physics/evaluate.hpp"
#include "support/problems.hpp"
#include "support/toy_source.hpp"

namespace mimc::test {

void BackendSuite::SetUp() {
  if (const std::string reason = GetParam().reason_to_skip ? GetParam().reason_to_skip() : "";
      !reason.empty())
    GTEST_SKIP() << reason;
}

void BackendSuite::expect_equivalent(const ProblemSpec& spec, const Index& index, Sampling sampling,
                                     int samples) {
  Discretisation problem(spec);
  VarianceReduction variance_reduction = problem.variance_reduction(7);
  variance_reduction.replicate_bits = samples % 2 == 0 ? kReplicateBits - 1 : kReplicateBits;
  const Term term = TermFactory(problem, sampling, 7, &variance_reduction).difference(index);
  const Deviations found = compare_with_reference(problem, *GetParam().make(problem),
                                                  *reference::make_engine(problem, 0), term, samples);
  EXPECT_LE(found.normals, kAgreement) << samples << " samples";
  EXPECT_LE(found.coefficients, kAgreement) << samples << " samples";
  EXPECT_LE(found.solve, found.allowed) << samples << " samples";
  EXPECT_LE(found.sums, found.allowed) << samples << " samples";
}

std::vector<double> samples_of(Discretisation& problem, Engine& engine, const Term& term, int count) {
  std::vector<Block> blocks;
  blocks.reserve(count);
  for (int n = 0; n < count; ++n) blocks.push_back({&term, n, 1});
  std::vector<double> values;
  for (const BlockSums& sums : engine.sample(blocks, std::vector<double>(problem.components())))
    values.push_back(sums.moments[0].mean);
  return values;
}

/// The first sample of a term, with each evaluation evaluated from scratch. The batched path shares partial
/// sums.
double sum_of_evaluations(Discretisation& problem, Engine& engine, const Term& term) {
  const NormalLayout inputs = normal_layout(problem, term);
  const Batch drawn = engine.draw(problem.program(term).leading_to_first<op::Draw>(), 0, 1);
  double sum = 0;
  for (std::size_t c = 0; c < term.evaluations.size(); ++c) {
    const Evaluation& evaluation = term.evaluations[c];
    std::vector<double> normals;
    for (int d = 0; d < problem.dimensions(); ++d) {
      const int count = problem.normals(d, evaluation.index[d]);
      const int kept = evaluation.signs[d] == Sign::keep           ? count
                       : evaluation.signs[d] == Sign::negate_new   ? count / 2
                       : evaluation.signs[d] == Sign::negate_later ? problem.normals(d, 0)
                                                                   : 0;
      for (int k = 0; k < count; ++k)
        normals.push_back((k < kept ? 1 : -1) * drawn(inputs.first_row[d] + k, 0));
    }
    sum += term.weights[c] * evaluate(problem, engine, evaluation.index, normals, 1)[0];
  }
  return sum;
}

TEST_P(BackendSuite, EveryOperationIsEquivalentToRef) {
  ToySource toy;
  const Program program = toy.program(toy.term());
  const auto engine = GetParam().make(toy);
  const auto reference = reference::make_engine(toy, 1);
  std::set<std::size_t> kinds = {Operation(op::Input{}).index()};  // each step is given its operands by one
  for (const int samples : {1, 13}) {
    const std::vector<double> found = deviations_by_step(program, *engine, *reference, samples);
    for (std::size_t s = 0; s < found.size(); ++s) {
      EXPECT_LE(found[s], 1e-12) << program.steps()[s].name << ", step " << s;
      kinds.insert(program.steps()[s].operation.index());
    }
    EXPECT_LE(
        deviation(engine->draw(program, 5, samples).values, reference->draw(program, 5, samples).values),
        1e-12);
    EXPECT_LE(compare_with_reference(toy, *engine, *reference, toy.term(), samples).sums, kAgreement);
  }
  EXPECT_EQ(kinds.size(), std::variant_size_v<Operation>) << "ToySource lacks an operation";
}

TEST_P(BackendSuite, SmallMeshIsEquivalentToRef) {
  for (const int samples : {1, 3, 31, 33, 300})
    expect_equivalent(example("heat_exchanger"), {1, 0, 1}, Sampling::random, samples);
}

TEST_P(BackendSuite, MediumMeshIsEquivalentToRef) {
  for (const int samples : {1, 31, 33})
    expect_equivalent(example("heat_exchanger"), {4, 0, 0}, Sampling::antithetic, samples);
}

TEST_P(BackendSuite, ManyTermsAreEquivalentToRef) {
  expect_equivalent(example("heat_exchanger"), {4, 1, 5}, Sampling::sobol, 3);
}

TEST_P(BackendSuite, FieldsAndFlowsAreEquivalentToRef) {
  const ProblemSpec spec = example(
      "heat_exchanger",
      {{"quantity.all.field", "2"}, {"quantity.out.heat_flow", "cold"}, {"region.insulator.source", "x"}});
  expect_equivalent(spec, {1, 1, 0}, Sampling::sobol, 33);
  expect_equivalent(spec, {4, 0, 0}, Sampling::sobol, 5);
}

TEST_P(BackendSuite, TetrahedraAreEquivalentToRef) {
  const ProblemSpec spec = example("bracket", {{"quantity.all.field", "0"}});
  expect_equivalent(spec, {0, 0}, Sampling::sobol, 9);
  expect_equivalent(spec, {2, 5}, Sampling::sobol, 2);
}

TEST_P(BackendSuite, ProblemsWithNoFieldAreEquivalentToRef) {
  expect_equivalent(example("wall", {{"region.wool.field.variance", "0"}}), {1, 0}, Sampling::sobol, 2);
  expect_equivalent(parse_problem(source_of(slab("file = 'v41.msh'"))), {3}, Sampling::random, 1);
}

// The wool conducts so well that its level is an unknown of its own, tied to every node around it.
TEST_P(BackendSuite, AnIslandIsEquivalentToRef) {
  const ProblemSpec spec =
      example("wall", {{"region.wool.conductivity", "1e9"}, {"quantity.all.field", "0"}});
  expect_equivalent(spec, {0, 0}, Sampling::sobol, 5);
  expect_equivalent(spec, {4, 1}, Sampling::sobol, 5);
}

TEST_P(BackendSuite, CubicElementsAndASheetAreEquivalentToRef) {
  ProblemSource source = source_of(slab("file = 'v41.msh'"));
  source.settings = {{"mesh.hierarchy", "auto"},
                     {"parameter.t", "{ distribution = 'uniform', min = 0.1, max = 0.3 }"},
                     {"region.skin",
                      "{ where = 'y < 1e-9', thickness = 't', conductivity = 40, field = { covariance = "
                      "'exponential', variance = 1e-3, correlation_length = 1 } }"}};
  ASSERT_EQ(Discretisation(parse_problem(source)).levels().degree(2), 3);
  expect_equivalent(parse_problem(source), {2, 1}, Sampling::sobol, 3);
}

TEST_P(BackendSuite, MultigridIsEquivalentToRef) {
  const ProblemSpec spec = example("bracket", {{"solver.method", "multigrid"}, {"quantity.all.field", "0"}});
  expect_equivalent(spec, {2, 0}, Sampling::sobol, 3);
}

TEST_P(BackendSuite, ParametersAContactAndExtremesAreEquivalentToRef) {
  const Settings more = {{"quantity.low.minimum", "paste"}, {"quantity.all.field", "0"}};
  expect_equivalent(example("chip", more), {1}, Sampling::antithetic, 9);
  ProblemSpec iterated = example("chip", more);
  iterated.solver = SolverMethod::multigrid;
  expect_equivalent(iterated, {2}, Sampling::sobol, 3);
}

TEST_P(BackendSuite, AConditionedFieldIsEquivalentToRef) {
  const ProblemSpec spec =
      example("aquifer", {{"region.sand.conductivity", "recharge * 3e5"}, {"field.sediment.terms", "10"}});
  expect_equivalent(spec, {1, 0}, Sampling::antithetic, 5);
  expect_equivalent(spec, {0, 3}, Sampling::sobol, 6);
}

// A twin's new coefficients depend on the old normals too, so they are not just negated.
TEST_P(BackendSuite, AConditionedTermIsTheWeightedSumOfItsEvaluations) {
  Discretisation problem(example("aquifer", {{"region.sand.conductivity", "recharge * 3e5"}}));
  const auto engine = GetParam().make(problem);
  const TermFactory terms(problem, Sampling::antithetic, 3);
  for (const Term& term : {terms.difference({1, 2}), terms.difference({1, 0})})
    EXPECT_NEAR(samples_of(problem, *engine, term, 1)[0], sum_of_evaluations(problem, *engine, term), 1e-9);
}

TEST_P(BackendSuite, DerivedComponentsAndVariantsAreEquivalentToRef) {
  using Kind = Derived::Kind;
  Discretisation problem(example("aquifer", {{"region.sand.conductivity", "recharge * 3e5"}}));
  const VarianceReduction variance_reduction = problem.variance_reduction(7);
  Term term = TermFactory(problem, Sampling::sobol, 7, &variance_reduction).difference({1, 1});
  term.swaps = {{0, 0}, {1, -1}};
  for (const Kind kind :
       {Kind::step, Kind::ramp, Kind::step_gap, Kind::ramp_gap, Kind::atom, Kind::square, Kind::spread})
    term.derived.push_back({kind, 0, 0, -1, 21.6, 0.4});
  term.derived.push_back({Kind::main, 0, 2, 1, 21.6, 0, 0.3});
  term.derived.push_back({Kind::total, 0, 3, 1, 21.6, 0, 0.3});
  term.alignments.resize(term.evaluations.size());
  term.alignments[0] = {-2, 1.1};
  const Deviations found = compare_with_reference(problem, *GetParam().make(problem),
                                                  *reference::make_engine(problem, 0), term, 21);
  EXPECT_LE(found.worst(), kAgreement);
}

// One conductivity for the whole part, which overflows single precision in some samples and not in others.
TEST_P(BackendSuite, WhatMultigridCannotSolveIsSolvedDirectly) {
  Discretisation problem(example("darcy", {{"solver.method", "multigrid"}}));
  constexpr int kLevel = 4;
  const Multigrid* multigrid = problem.solver(kLevel).multigrid();
  ASSERT_NE(multigrid, nullptr);
  const std::vector<double> conductivities = {1, 1e60, 3, 1e-60, NAN};
  Batch coefficients(multigrid->coefficients, 5);
  for (std::size_t k = 0; k < coefficients.values.size(); ++k)
    coefficients.values[k] = k < 5 ? 1 : conductivities[k % 5];
  // And one whose cells differ at random by up to 1e26, which no geometric cycle converges on.
  for (std::size_t coefficient = 1; coefficient < coefficients.rows(); ++coefficient)
    coefficients(coefficient, 2) = std::exp(30 * std::sin(1.0 * coefficient * coefficient));
  const Batch found = GetParam().make(problem)->run(solve_program(problem, kLevel), coefficients, 0);
  for (const int n : {0, 1, 3}) EXPECT_NEAR(found(1, n) / conductivities[n], 1, kIterativeAgreement);
  EXPECT_TRUE(std::isnan(found(1, 4)));
  Discretisation direct(example("darcy", {{"solver.method", "direct"}}));
  EXPECT_EQ(found(1, 2), cpu::make_engine(direct, 1, GetParam().host_kernels)
                             ->run(solve_program(direct, kLevel), coefficients, 0)(1, 2));
}

TEST_P(BackendSuite, EverySampleIsEquivalentToRef) {
  Discretisation problem(example("heat_exchanger"));
  for (const int level : {0, 4}) {
    const Term term = plain_term({level, 1, 1});
    const auto values = samples_of(problem, *GetParam().make(problem), term, 33);
    const auto expected = samples_of(problem, *reference::make_engine(problem, 0), term, 33);
    for (int n = 0; n < 33; ++n) EXPECT_NEAR(values[n] / expected[n], 1, 1e-9);
  }
}

TEST_P(BackendSuite, ATermIsTheWeightedSumOfItsEvaluations) {
  Discretisation problem(example("heat_exchanger"));
  const auto engine = GetParam().make(problem);
  const TermFactory terms(problem, Sampling::antithetic, 3);
  const Indices cross = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 2}};
  for (const Term& term :
       {terms.difference({1, 2, 1}), terms.difference({1, 0, 0}), terms.residual(cross, {1, 1, 2})}) {
    EXPECT_NEAR(samples_of(problem, *engine, term, 1)[0], sum_of_evaluations(problem, *engine, term), 1e-9);
  }
}

TEST_P(BackendSuite, AnOverflowIsReportedWithItsSample) {
  Discretisation problem(example("wall", {{"region.wool.field.variance", "1e9"}}));
  const auto overflow = [&] { sample_term(problem, *GetParam().make(problem), plain_term({0, 0}), 20, 5); };
  EXPECT_THAT(overflow,
              testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr("of index (0,0) with seed 5")));
}

TEST_P(BackendSuite, WidenedNormalsKeepTheMomentsOfALognormal) {
  // One conductivity exp(2 z) in the whole square, which is then the flow.
  Discretisation problem(example(
      "darcy", {{"region.rock.field.variance", "4"}, {"region.rock.field.correlation_length", "inf"}}));
  const VarianceReduction variance_reduction = problem.variance_reduction(0);
  const Term term = TermFactory(problem, Sampling::sobol, 0, &variance_reduction).difference({0, 0});
  const Block block{&term, 0, 1024};
  const Moments flow = GetParam().make(problem)->sample({&block, 1}, std::vector{0.0, 3.0})[0].moments[1];
  EXPECT_NEAR(flow.mean / std::exp(2), 1, 0.01);
  EXPECT_NEAR(flow.square / (std::exp(8) - 6 * std::exp(2) + 9), 1, 0.1);
}

TEST_P(BackendSuite, TheArmsOfARoughFieldAreEquivalentToRef) {
  expect_equivalent(example("heat_exchanger"), {2, 0, 6}, Sampling::sobol, 3);
}

TEST_P(BackendSuite, EstimatesTheHeatExchanger) {
  Discretisation problem(example("heat_exchanger", {{"estimator.rel_tol", "2e-2"}}));
  const auto engine = GetParam().make(problem);
  State state;
  Estimator estimator(state, problem, problem.problem().method);
  Scheduler scheduler(problem, *engine, Communicator::self(), 1, [] {});
  const Result result = estimator.summarise(estimator.run(scheduler));
  EXPECT_EQ(result.status, Status::converged);
  EXPECT_NEAR(result["hot_spot"].mean, bench::kHeatExchangerMean, 3 * result["hot_spot"].tolerance);
}

}  // namespace mimc::test
