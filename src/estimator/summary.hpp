// Turns a run's state into its result and its progress.

#pragma once

#include "estimator/check/closing_check.hpp"
#include "mimc/options.hpp"
#include "mimc/result.hpp"

namespace mimc {

inline constexpr Estimate kNoEstimate = {NAN, NAN, INFINITY, INFINITY, INFINITY, INFINITY};

/// A state in the public form, with its warnings and the reason it stopped short.
Result summary(const Context& context, const ClosingCheck& check, Status status);

Progress progress_of(const State& state, const Family& family);

}  // namespace mimc
