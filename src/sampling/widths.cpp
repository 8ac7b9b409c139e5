#include "sampling/widths.hpp"

#include <cmath>

namespace mimc {

Widths with_bounded_weights(const Widths& wanted) {
  constexpr double kMostMeanSquare = 4;
  for (Widths widths = wanted;;) {
    double mean_square = 1;
    for (const std::vector<double>& own : widths) {
      for (const double s : own) mean_square *= s * s / std::sqrt(2 * s * s - 1);
    }
    if (mean_square <= kMostMeanSquare) return widths;
    for (std::vector<double>& own : widths) {
      for (double& s : own) s = std::sqrt(1 + 0.9 * (s * s - 1));
    }
  }
}

}  // namespace mimc
