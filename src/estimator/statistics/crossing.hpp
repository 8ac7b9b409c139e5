// Where a law's distribution function reaches a level, from the means of steps at known thresholds.

#pragma once

#include <array>
#include <span>

namespace mimc {

/// What is known of the chance of passing one threshold.
struct Exceedance {
  double threshold;
  double width;  ///< over which its step is smoothed
  double chance;
  double standard_error;
};

struct Crossing {
  enum class Kind {
    bracketed,  ///< by the outer two of the near steps
    blurred,    ///< noise hides whether it is
    outside
  };

  Kind kind;
  double place;
  double density;
  /// If it is bracketed, the error of interpolating. Else half the way to the furthest place that the steps'
  /// bands allow, which is infinite if they allow any.
  double error;
  bool is_kinked = false;  ///< the law is far from smooth between the near steps
  double miss = 0;  ///< if it is outside: by which the chance just beyond the near steps may miss the level
};

/// The threshold that is passed with this chance. The three `near` steps are evenly spaced. Both lists are in
/// increasing order.
Crossing find_crossing(double chance, const std::array<Exceedance, 3>& near, std::span<const Exceedance> far);

}  // namespace mimc
