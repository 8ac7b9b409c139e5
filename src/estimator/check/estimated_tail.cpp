#include "estimator/check/estimated_tail.hpp"

#include <algorithm>
#include <cmath>

#include "estimator/tuning.hpp"

namespace mimc {

Tail estimated_tail(const Tail& geometric, std::span<const LevelIncrement> increments,
                    std::span<const LevelError> errors) {
  const auto whole = [&](std::size_t k) { return errors[k].estimated + errors[k].unresolved; };
  // Where thin cells hold the lower degree back, estimates are several times too high. Two increments can
  // show that.
  const double least = errors[0].estimated / (errors.size() > 2 ? 2 : 1);
  Tail tail{.size = least, .ratio = 0.5, .lower = least};
  double highest = 0;
  for (std::size_t k = 0; k < increments.size() && k + 1 < errors.size(); ++k) {
    const double size = std::abs(increments[k].mean);
    const double noise = increments[k].standard_error;
    const double fall = whole(k + 1) - whole(k);
    if (!(fall > 0) || size - tuned.sure * noise > sum_after_one(tuned.trusted_ratio) * fall) {
      tail.size = std::max({tail.size, geometric.size, errors[0].estimated});
      tail.lower = std::max({tail.lower, geometric.lower, errors[0].estimated});
      tail.falling = geometric.falling;
      highest = std::max(highest, geometric.size + geometric.noise);
    }
    if (!(fall > 0)) continue;
    const double gain = std::min(whole(0) / fall, sum_after_one(tuned.slowest_ratio));
    tail.size = std::max(tail.size, (size + noise) * gain);
    tail.lower = std::max(tail.lower, (size - tuned.sure * noise) * gain);
    highest = std::max(highest, (size + tuned.sure * noise) * gain);
  }
  tail.noise = std::max(highest - tail.size, 0.0);
  return tail;
}

}  // namespace mimc
