#include "estimator/check/richardson.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

namespace mimc::test {
namespace {

/// The exact increments up to h = 1 of an approximation with this error. A field's unresolved variance falls
/// by `ratio`; with 0.25 there is no field.
std::optional<Tail> predicted(const std::function<double(double)>& error, double ratio, int refined = 3) {
  std::vector<LevelIncrement> increments;
  for (const double h : {1.0, 2.0, 4.0}) increments.push_back({error(2 * h) - error(h), 0});
  Expectation expected{true, refined};
  for (int k = 0; k < 4 && ratio > 0.25; ++k) expected.unresolved[k] = std::pow(ratio, -k);
  return extrapolate(increments, expected);
}

TEST(Correction, CoversTheTailOfRegularErrorsAndRemovesMostOfIt) {
  const std::vector<std::pair<std::function<double(double)>, double>> cases = {
      {[](double h) { return h * h; }, 0.25},
      {[](double h) { return -3 * h; }, 0.5},
      {[](double h) { return h + 0.5 * h * h; }, 0.5},
      {[](double h) { return h * h + std::pow(h, 4.0 / 3); }, 0.25},  // a corner that theory knows nothing of
      {[](double h) { return h; }, 0.25}};
  for (const auto& [error, ratio] : cases) {
    for (const int refined : {2, 3}) {
      const Tail tail = predicted(error, ratio, refined).value();
      EXPECT_NEAR(tail.correction, error(1), 2 * tail.size) << error(2) << ", " << refined;
      EXPECT_LT(tail.size, 0.5 * std::abs(error(1)));
    }
  }
}

TEST(Correction, IsWithheldWhereTheFacesDoNotConfirmIt) {
  EXPECT_FALSE(predicted([](double h) { return std::log(h); }, 0.25));       // no limit
  EXPECT_FALSE(predicted([](double h) { return std::pow(h, 0.2); }, 0.25));  // a checkerboard
  EXPECT_FALSE(predicted([](double h) { return h * h - 4 * h; }, 0.5));      // a change of sign
  EXPECT_FALSE(predicted([](double h) { return h * h; }, 0.95));             // a field that is not resolved
  EXPECT_FALSE(predicted([](double h) { return h * h; }, 0.25, 0));          // only coarsened meshes
  const std::vector<LevelIncrement> noisy = {{1, 0.6}, {4, 0.6}};
  EXPECT_FALSE(extrapolate(noisy, {true, 2}).value().is_extrapolated);
  const std::vector<LevelIncrement> drifting = {{1, 0}, {4, 0}, {6, 0}};
  EXPECT_FALSE(
      extrapolate(drifting, {}));  // independent increments, which fit a law by the chance of the last
}

TEST(Correction, FollowsTheUnresolvedVarianceBeforeTheFacesFallAtTheirFinalRate) {
  const std::array<double, 4> unresolved = {0.5, 0.8, 1.2, 1.6};
  const std::vector<LevelIncrement> increments = {{0.9, 0}, {1.2, 0}, {1.2, 0}};  // three times each fall
  const Tail tail = extrapolate(increments, {true, 3, false, unresolved}).value();
  EXPECT_NEAR(tail.correction, 1.5, 0.01);
  EXPECT_LT(tail.size, 0.15);
}

TEST(Correction, CarriesOverFromAQuantityToItsProbability) {
  // A standard normal quantity that falls short by 0.02 h^2, and its chance to be above 1.5.
  const auto chance = [](double h) { return std::erfc((1.5 + 0.02 * h * h) / std::sqrt(2)) / 2; };
  const auto density = [](double below) { return std::exp(-std::pow(1.52 + below, 2) / 2); };
  const std::vector<LevelIncrement> guides = {{0.06, 0}, {0.24, 0}};
  const Tail guide{.is_extrapolated = true, .correction = 0.02, .size = 0.001};
  std::vector<LevelIncrement> increments = {{chance(1) - chance(2), 0}, {chance(2) - chance(4), 0}};
  const Tail tail = extrapolate_in_proportion(increments, guides, guide, density).value();
  EXPECT_TRUE(tail.is_extrapolated);
  EXPECT_NEAR(tail.correction / (chance(0) - chance(1)), 1, 0.01);
  EXPECT_NEAR(tail.slopes[0] * increments[0].mean, tail.correction, 1e-12);

  EXPECT_FALSE(extrapolate_in_proportion(increments, guides, Tail(), density));
  increments[1].mean =
      increments[0].mean;  // an error of its own, which falls more slowly than the quantity's
  EXPECT_FALSE(extrapolate_in_proportion(increments, guides, guide, density));
}

TEST(Correction, GivesItsSlopesByTheFaces) {
  const std::vector<LevelIncrement> increments = {{1, 0}, {2, 0}, {4, 0}};
  const Tail tail = extrapolate(increments, {}).value();
  EXPECT_NEAR(tail.slopes[0] * 1 + tail.slopes[1] * 2, tail.correction, 0.01);  // it is homogeneous in them
  EXPECT_NEAR(tail.correction, 1, 0.01);
}

}  // namespace
}  // namespace mimc::test
