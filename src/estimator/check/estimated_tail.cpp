#include "estimator/check/estimated_tail.hpp"

#include <algorithm>
#include <cmath>

namespace mimc {
namespace {

constexpr double kMostExplained = 4;  // an increment over the fall in the error

/// Of an estimate, after two increments. Where thin cells hold the lower degree back, estimates are several
/// times too high.
constexpr double kLeastOnceTested = 0.5;

}  // namespace

Tail estimated_tail(const Tail& geometric, std::span<const LevelIncrement> increments,
                    std::span<const LevelError> errors) {
  const auto whole = [&](std::size_t k) { return errors[k].estimated + errors[k].unresolved; };
  const double least = (errors.size() > 2 ? kLeastOnceTested : 1) * errors[0].estimated;
  Tail tail{.size = least, .ratio = 0.5, .lower = least};
  double highest = 0;
  for (std::size_t k = 0; k < increments.size() && k + 1 < errors.size(); ++k) {
    const double size = std::abs(increments[k].mean);
    const double noise = increments[k].standard_error;
    const double fall = whole(k + 1) - whole(k);
    if (!(fall > 0) || size - 2 * noise > kMostExplained * fall) {
      Tail wary = geometric;
      wary.size = std::max(wary.size, errors[0].estimated);
      wary.lower = std::max(wary.lower, errors[0].estimated);
      return wary;
    }
    tail.size = std::max(tail.size, (size + noise) / fall * whole(0));
    tail.lower = std::max(tail.lower, (size - 2 * noise) / fall * whole(0));
    highest = std::max(highest, (size + 2 * noise) / fall * whole(0));
  }
  tail.noise = std::max(highest - tail.size, 0.0);
  return tail;
}

}  // namespace mimc
