// Where the derived components lie. A statistic is nearly linear in them only if they are near its value, so
// they are placed by a pilot, and again whenever the estimate shows that they are off. The samples are then
// taken anew, which mostly happens while they are few.

#pragma once

#include "estimator/assessment.hpp"
#include "estimator/context.hpp"
#include "estimator/scheduling/scheduler.hpp"

namespace mimc {

/// Whether the samples taken for the one serve the other.
bool measure_alike(const StatisticPlans& one, const StatisticPlans& other);

/// Gives the state's plans the tolerances of the `wanted` ones. If they measure something else, it drops
/// them and the samples, and returns false if there were any.
bool adopt_plans(State& state, const StatisticPlans& wanted);

/// Places the `wanted` plans by a pilot.
void start_plans(const Context& context, const StatisticPlans& wanted, Scheduler& scheduler, int evaluated);

/// Returns whether there are now samples to take: because the plans moved, or as some term has too few to
/// have met the values near a threshold.
bool review_plans(State& state, const Assessment& errors);

}  // namespace mimc
