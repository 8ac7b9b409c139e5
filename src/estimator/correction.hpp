#pragma once

#include <optional>

#include "estimator/tail.hpp"

namespace mimc {

/// What is known of a direction's faces, besides their values.
struct Expectation {
  double next_ratio;     ///< by theory, of the next face to the last
  double final_ratio;    ///< by theory, in the end
  int refined;           ///< how many of the faces come from refining; those below are from cheap stand-ins
  bool is_in_estimate;   ///< the samples of the finest face are in the estimate too
  bool is_interpolated;  ///< see QuantityLayout
};

/// The tail as a correction and its error, if the faces fall regularly enough to predict it.
///
/// The faces to come may keep their last ratio, follow its trend, or follow theory, by which the error is
/// a h^p + b h^2. The correction is the middle of the sums that these allow, and its error is their spread.
/// Where they disagree, as before a mesh resolves a field or beside a singular corner, that grows by itself.
std::optional<Tail> predict(std::span<const Face> faces, const Expectation& expected);

}  // namespace mimc
