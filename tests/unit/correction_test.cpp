#include "estimator/correction.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

namespace mimc::test {
namespace {

/// The exact faces up to h = 1 of an approximation with this error, and what theory expects of a field's.
std::optional<Tail> predicted(const std::function<double(double)>& error, double ratio, int refined = 3) {
  std::vector<Face> faces;
  for (const double h : {1.0, 2.0, 4.0}) faces.push_back({error(2 * h) - error(h), 0});
  return predict(faces, {ratio, ratio, refined, false, false});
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
  const std::vector<Face> noisy = {{1, 0.6}, {4, 0.6}};
  EXPECT_FALSE(predict(noisy, {0.25, 0.25, 2, false, false}));
}

TEST(Correction, CountsTheNoiseOfItsFaces) {
  const auto size = [](double noise) {
    const std::vector<Face> faces = {{1, noise}, {2, noise}, {4, noise}};
    return predict(faces, {0.5, 0.5, 3, true, false}).value().size;
  };
  EXPECT_GT(size(0.3), std::hypot(size(0), 0.3));  // the correction is about one face
}

}  // namespace
}  // namespace mimc::test
