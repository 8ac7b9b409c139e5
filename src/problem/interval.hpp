// Bounds on a formula over a box.

#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "support/point.hpp"

namespace mimc {

/// Holds every value that a formula takes in some box, up to rounding.
struct Interval {
  double low = -kInfinity;
  double high = kInfinity;
  bool may_jump = false;  ///< a comparison or a step may switch in the box

  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double magnitude() const { return std::max(-low, high); }
};

using Enclosure = std::function<Interval(const Box&)>;

/// Interval arithmetic on a formula that muParser has accepted. No sampling can prove that a formula has
/// no small feature; this can. What it does not know how to bound gets an infinite interval.
Enclosure parse_enclosure(const std::string& formula);

/// The same in any variables, from an interval for each of `names`.
using Bounds = std::function<Interval(std::span<const Interval>)>;
Bounds parse_bounds(const std::string& formula, const std::vector<std::string>& names);

}  // namespace mimc
