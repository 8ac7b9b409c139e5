#include "estimator/statistics/crossing.hpp"

#include "estimator/statistics/plan.hpp"
#include "estimator/tuning.hpp"

namespace mimc {
namespace {

constexpr double kOvershoot = 0.053;  // of a smoothed step, beyond 0 and 1

/// It works on the normal quantiles of the distribution function, which are on a line for a normal law.
class CrossingFinder {
 public:
  CrossingFinder(double chance, const std::array<Exceedance, 3>& near, std::span<const Exceedance> far)
      : chance_(chance), near_(near), far_(far), reach_(near[2].threshold - near[1].threshold) {}

  [[nodiscard]] Crossing find() const {
    const double rise = z_of(chance_) - z_of(near_[1].chance);
    const int way = side_of(near_[2]) < 0 || (rise > 0 && side_of(near_[0]) <= 0) ? 1 : -1;
    const double slope = std::max(gain(way), 0.0) / reach_;
    Crossing found{Crossing::Kind::blurred, near_[1].threshold, normal_density(z_of(chance_)) * slope, 0};
    const bool is_beyond = side_of(near_[1 + way]) == -way;
    const bool is_inside = !is_beyond && std::abs(rise) <= slope * reach_ && slope > 0;
    found.place = is_inside ? found.place + rise / slope : beyond(way);
    if (side_of(near_[0], overshoot()) < 0 && side_of(near_[2], overshoot()) > 0)
      return interpolated(found, way);
    // Beside a steep part of the law, the smoothing alone can cross the level.
    const bool may_be_false = side_of(near_[0]) < 0 && side_of(near_[2]) > 0;
    // An outer step that sits on the crossing takes no side, however many samples it gets.
    const bool is_off_centre = side_of(near_[1 + way]) == 0 &&
                               side_of(near_[1], tuned.few_samples * near_[1 + way].standard_error) == -way;
    if (may_be_false || is_beyond || is_off_centre) {
      found.kind = Crossing::Kind::outside;
      found.miss = may_be_false ? overshoot() : std::abs(near_[1 + way].chance - chance_);
    }
    found.is_kinked = may_be_false && 2 * std::abs(found.place - near_[1].threshold) < reach_;
    found.error = std::max(found.place - end_of_band(-1), end_of_band(1) - found.place) / 2;
    return found;
  }

 private:
  [[nodiscard]] double z_of(double chance) const {
    const double least = tuned.negligible * std::min(chance_, 1 - chance_);
    return -normal_quantile(std::clamp(chance, least, 1 - least));
  }
  /// From the middle step to the one beside it, with `noises` standard errors added.
  [[nodiscard]] double gain(int way, double noises = 0) const {
    const Exceedance& outer = near_[1 + way];
    return way * (z_of(outer.chance - way * noises * outer.standard_error) -
                  z_of(near_[1].chance + way * noises * near_[1].standard_error));
  }
  [[nodiscard]] double overshoot() const {
    return near_[1].width > 0 ? kOvershoot * std::abs(near_[0].chance - near_[2].chance) : 0;
  }
  /// 1 if its threshold is surely above the crossing, and -1 if below. A mistake can leap a gap.
  [[nodiscard]] int side_of(const Exceedance& step, double margin = 0) const {
    if (std::abs(step.chance - chance_) <= std::max(tuned.sure * tuned.sure * step.standard_error, margin))
      return 0;
    return step.chance < chance_ ? 1 : -1;
  }

  /// By a parabola, whose error is of the second order in its bend.
  [[nodiscard]] Crossing interpolated(Crossing found, int way) const {
    found.kind = Crossing::Kind::bracketed;
    found.is_kinked =
        gain(1, -1) > tuned.irregular * gain(-1, 1) || gain(-1, -1) > tuned.irregular * gain(1, 1);
    const double distance = std::abs(found.place - near_[1].threshold);
    const double bend = std::clamp((gain(1) - gain(-1)) / (gain(1) + gain(-1)), -1.0, 1.0);
    const double noise = near_[1].standard_error / found.density;
    found.error = found.is_kinked ? reach_ : bend * bend * std::max(distance - tuned.sure * noise, 0.0);
    if (!found.is_kinked)
      found.place +=
          bend / std::max(1 + way * bend, 1 / tuned.irregular) * distance * (1 - distance / reach_);
    return found;
  }

  /// Between the first two steps that way which have it between them, or on from the last that rose.
  [[nodiscard]] double beyond(int way) const {
    Exceedance last = near_[1 + way];
    for (std::size_t k = 0; k < far_.size(); ++k) {
      const Exceedance& step = far_[way > 0 ? k : far_.size() - 1 - k];
      if (way * (step.threshold - last.threshold) <= 0) continue;
      const double share = (z_of(chance_) - z_of(last.chance)) / (z_of(step.chance) - z_of(last.chance));
      // In a gap the share is small, and would move it on too slowly.
      if (way * (chance_ - step.chance) > 0)
        return std::lerp(last.threshold, step.threshold, std::max(tuned.minor_share, share));
      last = step;
    }
    const double slope = std::max(gain(way), 0.0) / reach_;
    const double longest = std::max(far_.back().threshold - far_.front().threshold, 2 * reach_);
    return last.threshold + way * std::min(std::abs(z_of(chance_) - z_of(last.chance)) / slope, longest);
  }

  /// The nearest place that is surely on that side.
  [[nodiscard]] double end_of_band(int way) const {
    double nearest = INFINITY;
    for (const auto& [steps, margin] :
         {std::pair(std::span<const Exceedance>(near_), overshoot()), {far_, 0}}) {
      for (const Exceedance& step : steps) {
        const auto contradicts = [&](const Exceedance& other) {
          return way * (other.threshold - step.threshold) > 0 && side_of(other) == -way;
        };
        if (side_of(step, margin) == way && std::ranges::none_of(far_, contradicts))
          nearest = std::min(nearest, way * step.threshold + step.width);
      }
    }
    return way * nearest;
  }

  double chance_;
  const std::array<Exceedance, 3>& near_;
  std::span<const Exceedance> far_;
  double reach_;
};

}  // namespace

Crossing find_crossing(double chance, const std::array<Exceedance, 3>& near,
                       std::span<const Exceedance> far) {
  return CrossingFinder(chance, near, far).find();
}

}  // namespace mimc
