#include "estimator/check/tail.hpp"

#include <algorithm>
#include <cmath>

#include "estimator/tuning.hpp"

namespace mimc {
namespace {

constexpr int kRecent = 3;

double at_least(const LevelIncrement& increment) {
  return std::max(0.0, std::abs(increment.mean) - tuned.sure * increment.standard_error);
}
double at_most(const LevelIncrement& increment) {
  return std::abs(increment.mean) + tuned.sure * increment.standard_error;
}
double noise(const LevelIncrement& increment) {
  return increment.standard_error;
}
double likely(const LevelIncrement& increment) {
  return std::max(std::abs(increment.mean), increment.standard_error);
}
double high(const LevelIncrement& increment) {
  return likely(increment) + increment.standard_error / 2;
}
double low(const LevelIncrement& increment) {
  return std::max(0.0, std::abs(increment.mean) - increment.standard_error);
}

/// The sum of the increments after one of size 1, if their ratio drifts from `ratio` towards `final_ratio`.
double series(double ratio, double final_ratio) {
  const double drifted = ratio + tuned.slowing * (1 - ratio);
  const double slower = std::min(std::max(drifted, (drifted + final_ratio) / 2), tuned.slowest_ratio);
  return sum_after_one(slower);
}

template <class Size>
double sum_of(std::span<const LevelIncrement> increments, Size size) {
  double sum = 0;
  for (const LevelIncrement& increment : increments) sum += size(increment);
  return sum;
}

/// The finer increments over the coarser ones, per level. Sums are not upset by one increment near zero.
template <class Finer, class Coarser>
double decay(std::span<const LevelIncrement> increments, Finer finer, Coarser coarser) {
  const std::size_t shift = increments.size() / 2;
  const double top = sum_of(increments.first(increments.size() - shift), finer);
  return top == 0
             ? 0
             : std::pow(top / sum_of(increments.subspan(shift), coarser), 1 / static_cast<double>(shift));
}

/// The size of the finest increment, as the recent ones predict it.
template <class Size>
double amplitude(std::span<const LevelIncrement> recent, double ratio, Size size) {
  double sum = 0;
  for (int k = 0; k < std::ssize(recent); ++k) sum += size(recent[k]) * std::pow(ratio, k);
  return sum / static_cast<double>(recent.size());
}

bool is_regular(std::span<const LevelIncrement> recent, double ratio) {
  const double trend = amplitude(recent, ratio, likely);
  bool positive = false;
  bool negative = false;
  for (int k = 0; k < std::ssize(recent); ++k) {
    const double expected = trend / std::pow(ratio, k);
    if (at_most(recent[k]) * tuned.irregular < expected) return false;
    if (at_least(recent[k]) > 0) (recent[k].mean > 0 ? positive : negative) = true;
  }
  return !(positive && negative);
}

}  // namespace

Tail geometric_bound(std::span<const LevelIncrement> increments, double final_ratio, bool is_nested) {
  const double wary = is_nested && increments.size() > 1 ? std::pow(tuned.wary_ratio, 2) : tuned.wary_ratio;
  const auto recent = increments.first(std::min<std::size_t>(kRecent, increments.size()));
  Tail tail;
  double observed = wary;
  double fastest = wary;
  if (increments.size() > 1) {
    observed = std::clamp(decay(increments, likely, likely), kFastestRatio, tuned.slowest_ratio);
    const double older = at_most(std::ranges::max(recent.subspan(1), {}, at_most));
    tail.falling = decay(increments, at_least, at_most) < tuned.slowest_ratio && at_least(recent[0]) <= older;
    if (!tail.falling || !is_regular(recent, observed)) {
      fastest = observed = std::max(observed, wary);
    } else {
      fastest = std::clamp(decay(increments, low, high), kFastestRatio, observed);
      if (recent.size() == kRecent && at_least(recent[0]) > 0 && at_least(recent[1]) > 0)
        tail.sign = recent[0].mean > 0 ? 1 : -1;
    }
  }
  tail.ratio = observed;
  const double last =
      std::max(amplitude(recent, observed, high), tail.falling ? low(recent[0]) : likely(recent[0]));
  tail.size = series(observed, final_ratio) * last;
  // Noise falls with the level too, so it can pass for decay, and hide increments that rise.
  const bool is_seen = increments.size() > 1 && (low(recent[0]) > 0 || high(recent[0]) < low(recent[1]));
  const double slowest = is_seen
                             ? std::max(observed, std::min(decay(increments, high, low),
                                                           std::pow(tuned.slowest_ratio, is_nested ? 3 : 1)))
                             : std::max(observed, wary);
  tail.noise = series(slowest, final_ratio) * (last + amplitude(recent, observed, noise)) - tail.size;
  tail.lower = std::clamp(series(fastest, final_ratio) * amplitude(recent, fastest, at_least),
                          tail.size - tuned.beyond_doubt * std::max(tail.noise, 0.0), tail.size);
  return tail;
}

Tail share_of(const Tail& whole, std::span<const LevelIncrement> largest,
              std::span<const LevelIncrement> own) {
  double share = 0;
  for (std::size_t k = 0; k < std::min<std::size_t>(2, own.size()); ++k) {
    // A finest increment that is small by chance is caught by the one before.
    if (high(largest[k]) > 0) share = std::max(share, high(own[k]) / high(largest[k]) / (k == 0 ? 1 : 2));
  }
  Tail tail = whole;
  tail.size *= share;
  tail.noise *= share;
  tail.lower *= share;
  tail.sign = 0;
  return tail;
}

}  // namespace mimc
