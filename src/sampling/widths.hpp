// Keeps the weights of importance sampling from collapsing.

#pragma once

#include "sampling/term.hpp"

namespace mimc {

/// Takes the same part off every normal's extra variance, until the mean square of a sample's weight is
/// small. That is the product of s^2 / sqrt(2 s^2 - 1), and the number of samples that one plain sample is
/// worth at most.
Widths with_bounded_weights(const Widths& wanted);

}  // namespace mimc
