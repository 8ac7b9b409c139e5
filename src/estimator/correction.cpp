#include "estimator/correction.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace mimc {
namespace {

constexpr double kSecondOrder = 0.25;     // the ratio of an error in h^2
constexpr double kLeastSignificance = 2;  // standard errors
constexpr double kFastestPlausible = 0.12;
constexpr double kSlowestPredictable = 0.8;
// How far the ratio may be off either way, if one ratio was measured, or two.
constexpr double kMarginOfOne = 0.09;
constexpr double kMarginOfTwo = 0.04;
// A coarsened mesh has worse cells than one that was made so, which can inflate its face by this much.
constexpr double kStandInInflation = 1.8;
constexpr double kInterpolationScatter = 0.4;  // in finest faces
constexpr double kSpreadInRange = 0.3;         // the root mean square of a uniform error, over its range

double sum_after_one(double ratio) {
  return ratio / (1 - ratio);
}

/// For an error a h^p + b h^2 whose first part falls at `slow`, and whose last two faces have the ratio
/// `seen`.
double sum_by_theory(double seen, double slow) {
  if (slow < 1.2 * kSecondOrder) return sum_after_one(slow);
  const double share = std::clamp((1 / kSecondOrder - 1 / seen) / (1 / kSecondOrder - 1 / slow), -1.0, 1.0);
  return share * sum_after_one(slow) + (1 - share) * sum_after_one(kSecondOrder);
}

/// The least and the greatest sum of the faces to come, in finest faces.
std::pair<double, double> range_of_sums(std::span<const double> ratios, double margin,
                                        const Expectation& expected) {
  std::vector<double> sums;
  for (const double off : {-margin, margin}) {
    for (const double ratio : ratios) sums.push_back(sum_after_one(std::max(ratio + off, 0.0)));
    for (const double slow : {expected.next_ratio, expected.final_ratio})
      sums.push_back(sum_by_theory(ratios[0] + off, slow));
  }
  return {std::ranges::min(sums), std::ranges::max(sums)};
}

}  // namespace

std::optional<Tail> predict(std::span<const Face> faces, const Expectation& expected) {
  const auto used = faces.first(std::min<std::size_t>(faces.size(), expected.refined >= 3 ? 3 : 2));
  const auto is_clear = [&](const Face& face) {
    return face.mean * faces[0].mean > 0 && std::abs(face.mean) > kLeastSignificance * face.standard_error;
  };
  if (expected.refined < 1 || used.size() < 2 || !std::ranges::all_of(used, is_clear)) return std::nullopt;

  const double last = used[0].mean / used[1].mean;
  std::vector<double> ratios = {last};
  if (expected.refined == 1) ratios.push_back(kStandInInflation * last);
  if (used.size() == 3) ratios.push_back(2 * last - used[1].mean / used[2].mean);
  const double margin = used.size() == 3 ? kMarginOfTwo : kMarginOfOne;
  const double slowest = std::max({std::ranges::max(ratios), expected.next_ratio, expected.final_ratio});
  if (last < kFastestPlausible || slowest + margin > kSlowestPredictable) return std::nullopt;
  const auto [least, most] = range_of_sums(ratios, margin, expected);
  const double factor = (least + most) / 2;

  // Faces share their samples. Their errors are taken to correlate by a half.
  const double size = std::abs(used[0].mean);
  const double a = used[0].standard_error / size;
  const double b = used[1].standard_error / std::abs(used[1].mean);
  const auto [least_steady, most_steady] = range_of_sums({&last, 1}, margin, expected);
  const auto [least_sharp, most_sharp] = range_of_sums({&last, 1}, 0, expected);
  const double slope = (most_steady - most_sharp + least_sharp - least_steady) / (2 * margin);
  const double from_ratio = size * slope * last * std::sqrt(a * a + b * b - a * b);
  const double from_face =
      used[0].standard_error *
      std::sqrt(std::abs(factor) * (std::abs(factor) + (expected.is_in_estimate ? 2 : 0)));

  Tail tail;
  tail.correction = factor * used[0].mean;
  tail.amplification = 1 + std::abs(factor);
  tail.size = std::hypot(kSpreadInRange * size * (most - least), from_ratio, from_face);
  if (expected.is_interpolated) tail.size = std::max(tail.size, kInterpolationScatter * size);
  tail.ratio = std::max(last, kSecondOrder);
  return tail;
}

}  // namespace mimc
