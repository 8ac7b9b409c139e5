// What the samples say of a quantity's whole law, at no extra solves.

#pragma once

#include "estimator/assessment.hpp"
#include "estimator/check/tails.hpp"
#include "mimc/result.hpp"

namespace mimc {

/// The error of a component's standard deviation. `tails` may be empty.
double deviation_error(const Context& context, const Tails& tails, const Assessment& errors, int component);

Distribution distribution_of(const State& state, const Assessment& errors, const QuantileSketch& sketch);

}  // namespace mimc
