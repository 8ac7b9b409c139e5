// Fits importance sampling and antithetic twins to a user's own model.

#pragma once

#include "estimator/family.hpp"

namespace mimc {

class CallbackModel;

/// Learns from a few samples on the two lowest levels how to sample a model. They are no part of the
/// estimate, so the choice cannot bias it.
///
/// Only a model whose values are rare or skewed gets widened normals. The best density for a term y is |y|
/// times the normal one. Each leading normal gets the variance that it has under that density, if that is
/// clearly over 1. Rare or skewed values get more samples, until enough are seen.
VarianceReduction fit_variance_reduction(CallbackModel& model, std::uint64_t seed);

}  // namespace mimc
