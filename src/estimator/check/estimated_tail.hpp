// The tail of a direction whose levels estimate their own errors.

#pragma once

#include "estimator/check/tail.hpp"

namespace mimc {

/// What a family says that a level lacks.
struct LevelError {
  double estimated;
  double unresolved;
};

/// An estimate comes from a few inputs and rests on a rate, so the increments test it: the tail is the last
/// level's error, times the highest ratio of an increment to the fall in the error that went with it, and is
/// never less than the estimate. If the errors do not explain the increments, it is also no less than their
/// `geometric` bound. Both lists are finest first, and `errors` is the longer.
Tail estimated_tail(const Tail& geometric, std::span<const LevelIncrement> increments,
                    std::span<const LevelError> errors);

}  // namespace mimc
