#include "estimator/check/tail.hpp"

#include <algorithm>
#include <cmath>

namespace mimc {
namespace {

constexpr double kFastestRatio = 0.25;        // second order, with the step halved
constexpr double kWaryRatio = 0.75;           // assumed where the faces show no regular decay
constexpr double kWaryRatioOfHalvings = 0.6;  // likewise, where one step is worth two of those
constexpr double kSlowestRatio = 0.9;
// Decay slows as the fast parts of an error die out. This much of the way to 1 is added to a ratio.
constexpr double kMargin = 0.15;
constexpr double kIrregular = 2.5;  // the factor by which a face may leave the trend
constexpr int kRecent = 3;

double at_least(const Face& face) {
  return std::max(0.0, std::abs(face.mean) - 2 * face.standard_error);
}
double at_most(const Face& face) {
  return std::abs(face.mean) + 2 * face.standard_error;
}
double noise(const Face& face) {
  return face.standard_error;
}
double likely(const Face& face) {
  return std::max(std::abs(face.mean), face.standard_error);
}
double high(const Face& face) {
  return likely(face) + face.standard_error / 2;
}
double low(const Face& face) {
  return std::max(0.0, std::abs(face.mean) - face.standard_error);
}

/// The sum of the faces after one of size 1, if their ratio drifts from `ratio` towards `final_ratio`.
double series(double ratio, double final_ratio) {
  const double drifted = ratio + kMargin * (1 - ratio);
  const double slower = std::min(std::max(drifted, (drifted + final_ratio) / 2), kSlowestRatio);
  return slower / (1 - slower);
}

template <class Size>
double sum_of(std::span<const Face> faces, Size size) {
  double sum = 0;
  for (const Face& face : faces) sum += size(face);
  return sum;
}

/// The finer faces over the coarser ones, per level. Sums are not upset by one face near zero.
template <class Finer, class Coarser>
double decay(std::span<const Face> faces, Finer finer, Coarser coarser) {
  const std::size_t shift = faces.size() / 2;
  const double top = sum_of(faces.first(faces.size() - shift), finer);
  return top == 0 ? 0 : std::pow(top / sum_of(faces.subspan(shift), coarser), 1 / static_cast<double>(shift));
}

/// The size of the finest face, as the recent ones predict it.
template <class Size>
double amplitude(std::span<const Face> recent, double ratio, Size size) {
  double sum = 0;
  for (int k = 0; k < std::ssize(recent); ++k) sum += size(recent[k]) * std::pow(ratio, k);
  return sum / static_cast<double>(recent.size());
}

bool is_regular(std::span<const Face> recent, double ratio) {
  const double trend = amplitude(recent, ratio, likely);
  bool positive = false;
  bool negative = false;
  for (int k = 0; k < std::ssize(recent); ++k) {
    const double expected = trend / std::pow(ratio, k);
    if (at_most(recent[k]) * kIrregular < expected) return false;
    if (at_least(recent[k]) > 0) (recent[k].mean > 0 ? positive : negative) = true;
  }
  return !(positive && negative);
}

}  // namespace

Tail extrapolate(std::span<const Face> faces, double final_ratio, bool halves) {
  const double wary = halves && faces.size() > 1 ? kWaryRatioOfHalvings : kWaryRatio;
  const auto recent = faces.first(std::min<std::size_t>(kRecent, faces.size()));
  Tail tail;
  double observed = wary;
  double fastest = wary;
  if (faces.size() > 1) {
    observed = std::clamp(decay(faces, likely, likely), kFastestRatio, kSlowestRatio);
    const double older = at_most(std::ranges::max(recent.subspan(1), {}, at_most));
    tail.falling = decay(faces, at_least, at_most) < kSlowestRatio && at_least(recent[0]) <= older;
    if (!tail.falling || !is_regular(recent, observed)) {
      fastest = observed = std::max(observed, wary);
    } else {
      fastest = std::clamp(decay(faces, low, high), kFastestRatio, observed);
      if (recent.size() == kRecent && at_least(recent[0]) > 0 && at_least(recent[1]) > 0)
        tail.sign = recent[0].mean > 0 ? 1 : -1;
    }
  }
  tail.ratio = observed;
  const double last =
      std::max(amplitude(recent, observed, high), tail.falling ? low(recent[0]) : likely(recent[0]));
  tail.size = series(observed, final_ratio) * last;
  // Noise falls with the level too, so it can pass for decay, and hide faces that rise.
  const bool is_seen = faces.size() > 1 && (low(recent[0]) > 0 || high(recent[0]) < low(recent[1]));
  const double slowest =
      is_seen ? std::max(observed, std::min(decay(faces, high, low), std::pow(kSlowestRatio, halves ? 3 : 1)))
              : std::max(observed, wary);
  tail.noise = series(slowest, final_ratio) * (last + amplitude(recent, observed, noise)) - tail.size;
  tail.hope = std::clamp(series(fastest, final_ratio) * amplitude(recent, fastest, at_least),
                         tail.size - 3 * std::max(tail.noise, 0.0), tail.size);
  return tail;
}

Tail share_of(const Tail& whole, std::span<const Face> largest, std::span<const Face> own) {
  double share = 0;
  for (std::size_t k = 0; k < std::min<std::size_t>(2, own.size()); ++k) {
    // A finest face that is small by chance is caught by the one before.
    if (high(largest[k]) > 0) share = std::max(share, high(own[k]) / high(largest[k]) / (k == 0 ? 1 : 2));
  }
  Tail tail = whole;
  tail.size *= share;
  tail.noise *= share;
  tail.hope *= share;
  tail.sign = 0;
  return tail;
}

}  // namespace mimc
