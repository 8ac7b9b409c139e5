// The kinds of problem on which an error estimate from the samples alone is wrong.
#include <numbers>

#include "known_answers.hpp"
#include "support/models.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

constexpr int kRuns = 20;

void expect_right(const bench::Calibration& found) {
  EXPECT_EQ(found.converged, kRuns);
  EXPECT_LE(found.true_error, 1);
}

void expect_right(const Model& model, double truth, double rel_tol, Sampling sampling = Sampling::sobol) {
  expect_right(bench::calibrate(kRuns, truth, [&](int seed) {
    Method method;
    method.rel_tol = rel_tol;
    method.sampling = sampling;
    method.seed = seed;
    return estimate(model, method);
  }));
}

double chance_above(double z) {
  return std::erfc(z / std::numbers::sqrt2) / 2;
}

/// The flow along layers, which is exp(variance / 2), is the first quantity.
Problem parallel_layers(const std::string& variance, const std::string& length, const std::string& rel_tol) {
  return Problem::example("darcy")
      .set("quantity.centre.heat_flow", "outlet")
      .set("region.rock.field.variance", variance)
      .set("region.rock.field.correlation_length", "[inf, " + length + "]")
      .set("estimator.rel_tol", rel_tol);
}

TEST(RareEvents, AreFound) {
  for (const double threshold : {2.0, 4.5})
    expect_right(simple_model([=](int /*l*/, double z) { return z > threshold ? 1 : 0; }),
                 chance_above(threshold), 0.05);
}

TEST(RareEvents, AreFoundInTheDifferences) {
  expect_right(simple_model([](int l, double z) { return z > 1 + 0.1 * std::exp2(-l) ? 1 : 0; }),
               chance_above(1), 0.02);
}

TEST(EqualSamples, AreNeverCertifiedWithNoError) {
  const Model never = simple_model([](int /*l*/, double z) { return z > 7 ? 1 : 0; });
  EXPECT_EQ(estimate(never).status, Status::limit_reached);
  const Result result = estimate(never, within(1e-3));
  EXPECT_EQ(result.status, Status::converged);
  EXPECT_GT(result.quantities[0].rmse, 0);
  EXPECT_GE(result.indices[0].samples, 1000);
  EXPECT_THAT(result.messages, Contains(HasSubstr("all samples of 'value' are equal")));
}

TEST(EqualSamples, AreExactWithNoRandomInput) {
  Model model;
  model.levels = {1};
  model.normals = [](int /*direction*/, int /*level*/) { return 0; };
  model.evaluate = [](const Index& /*index*/, std::span<const double> /*z*/, std::size_t /*samples*/,
                      std::span<double> values) { std::ranges::fill(values, 3.0); };
  Method method;
  method.min_samples = 100;
  const Result result = estimate(model, method);
  EXPECT_EQ(result.quantities[0].rmse, 0);
  EXPECT_EQ(result.indices[0].samples, 1);
}

TEST(LeastSamples, HoldForEveryRandomTerm) {
  for (const char* sampling : {"sobol", "random"}) {
    const Result result =
        run(Problem::example("wall").set("estimator.min_samples", "100").set("estimator.sampling", sampling));
    for (const IndexReport& term : result.indices) EXPECT_GE(term.samples, 100);
  }
  EXPECT_THAT(refusal([] { run(Problem::example().set("estimator.min_samples", "-1")); }),
              HasSubstr("min_samples"));
}

TEST(Skew, DoesNotBiasALognormal) {
  for (const Sampling sampling : {Sampling::sobol, Sampling::antithetic, Sampling::random})
    expect_right(simple_model([](int /*l*/, double z) { return std::exp(3 * z); }), std::exp(4.5), 0.05,
                 sampling);
}

TEST(Skew, DoesNotBiasAFieldOfLargeVariance) {
  expect_right(bench::calibrate(kRuns, std::exp(3), parallel_layers("6", "1", "5e-2")));
}

TEST(Skew, IsLeftAloneWhereAModelHasNoValueFarOut) {
  for (const bool throws : {false, true}) {
    const Model model = simple_model([=](int /*l*/, double z) {
      if (z < -5 && throws) throw std::domain_error("negative conductivity");
      return z < -5 ? NAN : std::exp(z);
    });
    EXPECT_NEAR(estimate(model, within(0.02)).quantities[0].mean, std::exp(0.5), 0.06);
  }
}

TEST(UnresolvedVariance, IsInTheErrorOfAFieldFinerThanEveryMesh) {
  for (const char* hierarchy : {"nested", "remeshed"}) {
    const Result result =
        run(parallel_layers("1", "0.0005", "5e-2").set("mesh.levels", "5").set("mesh.hierarchy", hierarchy));
    EXPECT_EQ(result.status, Status::limit_reached);
    EXPECT_NEAR(result["centre"].mean, std::exp(0.5), 1.5 * result["centre"].rmse);
    EXPECT_LT(result["centre"].rmse, 2);
    EXPECT_THAT(result.messages, Contains(HasSubstr("too coarse for the correlation length")));
  }
}

TEST(UnresolvedVariance, IsInTheErrorOfAFieldWithTooFewTerms) {
  const Result result = run(
      parallel_layers("1", "0.002", "5e-2").set("region.rock.field.max_terms", "16").set("mesh.levels", "7"));
  EXPECT_EQ(result.status, Status::limit_reached);
  EXPECT_NEAR(result["centre"].mean, std::exp(0.5), 1.5 * result["centre"].rmse);
}

TEST(UnresolvedVariance, EndsAHopelessRunEarly) {
  Options options;
  std::vector<std::string> notes;
  options.on_note = [&](const std::string& note) { notes.push_back(note); };
  const Result result = run(parallel_layers("1", "0.00002", "1e-2"), options);
  EXPECT_THAT(notes, Contains(HasSubstr("variance unresolved")));
  EXPECT_EQ(result.status, Status::limit_reached);
  EXPECT_THAT(result.messages, Contains(HasSubstr("no mesh within reach")));
  EXPECT_NEAR(result["centre"].mean, std::exp(0.5), 1.5 * result["centre"].rmse);
  EXPECT_LE(result.indices.back().index[0], 8);
}

TEST(UnresolvedVariance, CountsForLittleWhereTheQuantityHardlyDependsOnIt) {
  // The wool now conducts so well that it adds 1e-4 of the resistance.
  const Result result = run(Problem::example("wall")
                                .set("region.wool.conductivity", "4000")
                                .set("region.wool.field.correlation_length", "1e-4"));
  EXPECT_EQ(result.status, Status::converged);
  EXPECT_NEAR(result.quantities[0].mean, -5 + 8 * (0.2 / 0.8 + 1.0 / 25), result.quantities[0].tolerance);
}

TEST(Extrapolation, SavesLevelsOfARegularModelButNotUnderThePapersStop) {
  const Model model = simple_model([](int l, double z) { return std::exp(z / 2) * (1 - std::exp2(-l)); });
  Method method = within(1e-3);
  const Result checked = estimate(model, method);
  const int level = checked.indices.back().index[0];
  EXPECT_NEAR(checked.quantities[0].mean, std::exp(0.125), 2e-3);
  EXPECT_GT(std::exp2(-level), 3e-3);  // the tail that it predicted
  method.stop = Stop::paper;
  const Result paper = estimate(model, method);
  EXPECT_GT(paper.indices.back().index[0], level);
  EXPECT_THAT(paper.json, HasSubstr("\"correction\": 0"));
}

}  // namespace
}  // namespace mimc::test
