// A space-filling curve, along which nodes and cells are numbered.

#pragma once

#include <cstdint>

#include "support/point.hpp"

namespace mimc {

/// The position along Morton's curve through `box`.
class MortonCurve {
 public:
  explicit MortonCurve(const Box& box) : low_(box.low), scale_((0x1p21 - 2) / std::ranges::max(box.size())) {}

  std::uint64_t operator()(const Point& point) const {
    std::uint64_t key = 0;
    for (int axis = 0; axis < 3; ++axis) {
      // The odd offset keeps round coordinates away from the steps.
      const double step = std::clamp((point[axis] - low_[axis]) * scale_ + 0.3183, 0.0, 0x1p21 - 1);
      key |= spread(static_cast<std::uint64_t>(step)) << axis;
    }
    return key;
  }

 private:
  /// Moves bit i to bit 3i.
  static std::uint64_t spread(std::uint64_t bits) {
    bits = (bits | bits << 32) & 0x001f00000000ffff;
    bits = (bits | bits << 16) & 0x001f0000ff0000ff;
    bits = (bits | bits << 8) & 0x100f00f00f00f00f;
    bits = (bits | bits << 4) & 0x10c30c30c30c30c3;
    return (bits | bits << 2) & 0x1249249249249249;
  }

  Point low_;
  double scale_;
};

}  // namespace mimc
