// The functions of a quantity whose means give its statistics. Each is applied at an evaluation, before
// differencing.

#pragma once

#include "common/portable.hpp"

namespace mimc {

/// Evaluations of one evaluation that differ in their input. With effects to estimate, there are two
/// independent sets of normals: variant 0 has the first, variant 1 the second, and variant 2 + j the first
/// but for input j.
inline constexpr int kFirstSwappedVariant = 2;

struct Derived {
  enum class Kind : int {
    step,      ///< 1 if sign (g - centre) > 0
    ramp,      ///< sign (g - centre), where that is positive
    step_gap,  ///< what halving the width changes in a step
    ramp_gap,  ///< and in a ramp
    atom,      ///< what a step that is not smoothed at all changes in a very sharp one
    square,    ///< (g - centre)^2
    spread,    ///< (g_0 - g_1)^2 / 2, whose mean is the variance
    main,      ///< a main effect's numerator, less `share` times the spread
    total      ///< likewise
  };

  Kind kind;
  int of;  ///< the component that is g
  int variant = 0;
  int sign = 1;
  double centre = 0;
  /// Differences of a step are rare and large, so a step or a ramp is smoothed over this far on either side.
  double width = 0;
  double share = 0;
  int sketch = 0;  ///< the quantity's number among those that have statistics
};

/// A coarse mesh's quantity is replaced by this line, which fits it to a finer mesh's. The telescoping sum
/// cancels the line, and its differences no longer hold the shift of the whole law past a threshold.
struct Alignment {
  double offset = 0;
  double slope = 1;

  [[nodiscard]] MIMC_HOST_DEVICE double operator()(double g) const { return offset + slope * g; }
};

/// The integral up to u of the kernel (105 / 64) (1 - u^2)^2 (1 - 3 u^2), whose second moment is zero.
MIMC_HOST_DEVICE inline double smooth_step(double u) {
  const double s = u * u;
  return 0.5 + u * (105 + s * (-175 + s * (147 - 45 * s))) / 64;
}

/// And the integral of that.
MIMC_HOST_DEVICE inline double smooth_ramp(double u) {
  const double s = u * u;
  return u / 2 + (35 + s * (420 + s * (-350 + s * (196 - 45 * s)))) / 512;
}

MIMC_HOST_DEVICE inline double threshold(bool is_ramp, double excess, double width) {
  if (excess >= width && excess > 0) return is_ramp ? excess : 1;
  if (excess <= -width) return 0;
  return is_ramp ? width * smooth_ramp(excess / width) : smooth_step(excess / width);
}

/// g(v) is the quantity in variant v.
template <class Quantity>
MIMC_HOST_DEVICE double derive(const Derived& derived, const Quantity& g) {
  using Kind = Derived::Kind;
  const Kind kind = derived.kind;
  const double own = g(0);
  const double excess = derived.sign * (own - derived.centre);
  const double width = derived.width;
  if (kind == Kind::step || kind == Kind::ramp) return threshold(kind == Kind::ramp, excess, width);
  if (kind == Kind::step_gap || kind == Kind::ramp_gap)
    return threshold(kind == Kind::ramp_gap, excess, width / 2) -
           threshold(kind == Kind::ramp_gap, excess, width);
  if (kind == Kind::atom) return threshold(false, excess, 0) - threshold(false, excess, width / 1024);
  if (kind == Kind::square) return excess * excess;
  const double other = g(1);
  const double spread = (own - other) * (own - other) / 2;
  if (kind == Kind::spread) return spread;
  // Jansen's estimator of the total effect, and Saltelli's of the main one.
  const double change = g(derived.variant) - own;
  return change * (kind == Kind::total ? change / 2 : other - derived.centre) - derived.share * spread;
}

}  // namespace mimc
