#include "estimator/estimator.hpp"
#include "estimator/variances.hpp"
#include "known_answers.hpp"
#include "model/callback_model.hpp"
#include "support/fail.hpp"
#include "support/models.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

void expect_calibrated(const bench::Calibration& found, int seeds) {
  EXPECT_EQ(found.converged, seeds);
  EXPECT_LE(found.true_error, 1);
  EXPECT_GE(found.reported_error, found.true_error / 2);
  EXPECT_LE(found.reported_error, found.true_error * 2);
}

class MisleadingModels : public testing::TestWithParam<int> {};

TEST_P(MisleadingModels, FoolThePapersStopAndNotTheCheckedOne) {
  const bench::Synthetic& model = bench::misleading_models()[GetParam()];
  Method method;
  expect_calibrated(bench::calibrate(20, model, method), 20);
  method.stop = Stop::paper;
  EXPECT_GT(bench::calibrate(10, model, method).true_error, 2);
}

INSTANTIATE_TEST_SUITE_P(Calibration, MisleadingModels,
                         testing::Range(0, static_cast<int>(bench::misleading_models().size())));

TEST(Calibration, HoldsOnHeatProblems) {
  expect_calibrated(
      bench::calibrate(20, bench::kHeatExchangerMean, Problem::example().set("estimator.rel_tol", "1e-2")),
      20);
  expect_calibrated(bench::calibrate(20, bench::kWallMean, Problem::example("wall")), 20);
}

using MethodChoice = std::tuple<int, int, int>;
class EveryMethod : public testing::TestWithParam<MethodChoice> {};

TEST_P(EveryMethod, FindsTheLimitOfAPlainModel) {
  const bench::Synthetic plain{"", [](int i, int j) { return std::pow(0.4, i) * std::pow(0.3, j); }};
  Method method;
  method.index_set = static_cast<IndexSet>(std::get<0>(GetParam()));
  method.sampling = static_cast<Sampling>(std::get<1>(GetParam()));
  method.stop = static_cast<Stop>(std::get<2>(GetParam()));
  method.weights = {1, 1.5};
  const bench::Calibration found = bench::calibrate(8, plain, method);
  EXPECT_EQ(found.converged, 8);
  EXPECT_LE(found.reported_error, 1);
  EXPECT_LE(found.true_error, method.stop == Stop::checked ? 1.5 : 3);  // over only eight seeds
}

INSTANTIATE_TEST_SUITE_P(Estimator, EveryMethod,
                         testing::Combine(testing::Range(0, 6), testing::Range(0, 3), testing::Range(0, 2)));

TEST(Estimator, StartsFromTheSimplexOfLevelTwo) {
  const Result result =
      run(Problem::example().set("estimator.rel_tol", "0.5").set("estimator.stop", "paper"));
  EXPECT_EQ(result.indices.size(), 10U);
  for (const IndexReport& report : result.indices)
    EXPECT_EQ(report.state, report.index[0] + report.index[1] + report.index[2] == 2 ? "active" : "old");
}

TEST(Estimator, AllocatesSamplesByThePapersFormula) {
  Method method = within(2e-3);
  method.sampling = Sampling::random;
  method.stop = Stop::paper;
  const Result result =
      estimate(simple_model([](int l, double z) { return z * (2 - std::exp2(-l)); }), method);
  const auto scale = [&](int l) {
    return static_cast<double>(result.indices[l].samples) /
           std::sqrt(result.indices[l].variance / result.indices[l].cost);
  };
  EXPECT_NEAR(scale(1) / scale(0), 1, 0.05);
  EXPECT_NEAR(scale(2) / scale(0), 1, 0.05);
  EXPECT_NEAR(result.quantities[0].rmse, 2e-3, 2e-4);  // the variance takes what the bias leaves
}

TEST(Estimator, UsesEachCostModel) {
  const auto first_cost = [](const char* cost) {
    const Result result =
        run(Problem::example().set("estimator.rel_tol", "2e-2").set("estimator.cost", cost));
    EXPECT_NEAR(result["hot_spot"].mean, bench::kHeatExchangerMean, 3 * result["hot_spot"].tolerance);
    return result.indices[0].cost;
  };
  Discretisation problem(example("heat_exchanger"));
  const Mesh& mesh = problem.meshes()[0];
  EXPECT_DOUBLE_EQ(first_cost("paper"),
                   1.596e-8 * mesh.cell_count() * 68 + 1.426e-6 * std::pow(mesh.node_count(), 1.664));
  EXPECT_GT(first_cost("model"), problem.solver(0).plan().multiply_adds);
  EXPECT_GT(first_cost("measured"), 0);
}

TEST(Estimator, MeetsTheToleranceOfEachQuantity) {
  Model model = simple_model({});
  model.quantities = {"calm", "noisy"};
  model.evaluate = [](const Index& index, std::span<const double> z, std::size_t samples,
                      std::span<double> values) {
    for (std::size_t n = 0; n < samples; ++n) {
      values[2 * n] = 100 + std::exp2(-index[0]);
      values[2 * n + 1] = std::exp(z[n]);
    }
  };
  const Result result = estimate(model);
  EXPECT_NEAR(result["calm"].mean, 100, 0.1);
  EXPECT_NEAR(result["noisy"].mean, std::exp(0.5), 3e-3 * std::exp(0.5));
  EXPECT_NEAR(result["noisy"].std, std::sqrt(std::exp(2) - std::exp(1)), 0.1);
}

TEST(Limits, StopTheRunWithAnErrorThatCoversTheBias) {
  for (const Stop stop : {Stop::checked, Stop::paper}) {
    Model model = simple_model([](int l, double z) { return 5 + z - std::exp2(-l); });
    model.levels = {4};
    Method method = within(1e-4);
    method.stop = stop;
    const Result result = estimate(model, method);
    EXPECT_EQ(result.status, Status::limit_reached);
    // 1/8 is missing, which only the checked stop predicts.
    const Quantity& found = result.quantities[0];
    EXPECT_NEAR(found.mean, stop == Stop::checked ? 5 : 4.875, 0.01);
    EXPECT_THAT(found.bias,
                stop == Stop::checked ? testing::DoubleNear(0.015, 0.01) : testing::DoubleNear(0.125, 0.01));
    EXPECT_LT(result.indices[0].samples, 10'000);
    EXPECT_THAT(result.messages, Contains(HasSubstr("raise the model's levels above 4")));
  }
}

TEST(Limits, ThatHideRisingDifferencesGetAWarning) {
  Model model = simple_model([](int l, double z) { return z + 1e-3 * std::exp2(l); });
  model.levels = {4};
  EXPECT_THAT(estimate(model, within(0.1)).messages, Contains(HasSubstr("not falling")));
}

TEST(Limits, AreNamedForHeatProblems) {
  const auto limited = [](const std::string& key, const std::string& value) {
    const Result result = run(Problem::example().set(key, value));
    EXPECT_EQ(result.status, Status::limit_reached);
    EXPECT_NEAR(result["hot_spot"].mean, bench::kHeatExchangerMean, 3 * result["hot_spot"].rmse);
    return result.messages;
  };
  EXPECT_THAT(limited("mesh.levels", "2"), Contains(HasSubstr("raise mesh.levels above 2")));
  EXPECT_THAT(limited("mesh.levels", "5"), Contains(HasSubstr("raise mesh.levels above 5")));
  EXPECT_THAT(limited("region.insulator.field.max_terms", "64"),
              Contains(HasSubstr("raise its max_terms to 128")));
}

TEST(Limits, OneMeshHasNoMeshBias) {
  const Result result = run(Problem::example().set("mesh.levels", "1"));
  EXPECT_EQ(result.status, Status::converged);
  EXPECT_THAT(result.messages, Contains(HasSubstr("no mesh bias")));
}

TEST(Limits, ARelativeToleranceOnZeroEndsWithAdvice) {
  for (const auto& g : std::vector<std::function<double(int, double)>>{
           [](int l, double z) { return z * (1 + std::exp2(-l)); },
           [](int l, double z) { return z + std::exp2(-l); },
           [](int l, double z) { return 1e-16 * std::sin(l * l + z); }}) {
    const Result result = estimate(simple_model(g));
    EXPECT_EQ(result.status, Status::limit_reached);
    EXPECT_THAT(result.messages, Contains(HasSubstr("abs_tol")));
  }
}

TEST(Estimator, StopsAtASampleThatIsNotFinite) {
  Method method = within(1e-3);
  method.seed = 9;
  const auto call = [&] {
    estimate(simple_model([](int l, double z) { return l == 2 && z > 1 ? NAN : z; }), method);
  };
  EXPECT_THAT(call, testing::ThrowsMessage<std::runtime_error>(
                        testing::ContainsRegex("sample [0-9]+ of index \\(2\\) with seed 9")));
}

TEST(Estimator, WarnsOfHeavyTails) {
  Method method = within(0.05);
  method.sampling = Sampling::random;
  method.stop = Stop::paper;  // which widens no normal
  EXPECT_THAT(estimate(simple_model([](int /*l*/, double z) { return std::exp(2 * z); }), method).messages,
              Contains(HasSubstr("kurtosis")));
  EXPECT_THAT(estimate(simple_model([](int /*l*/, double z) { return z; }), method).messages,
              testing::Not(Contains(HasSubstr("kurtosis"))));
}

}  // namespace
}  // namespace mimc::test
