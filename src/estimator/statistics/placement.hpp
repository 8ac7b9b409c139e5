#pragma once

#include "estimator/assessment.hpp"
#include "estimator/context.hpp"
#include "estimator/scheduling/scheduler.hpp"

// Where the derived components lie. A statistic is nearly linear in them only if they are near its value, so
// they are placed by a pilot, and again whenever the estimate shows that they are off. The samples are then
// taken anew, which mostly happens while they are few.
namespace mimc {

/// Whether the samples taken for the one serve the other.
bool measure_alike(const Gauges& one, const Gauges& other);

/// Gives the state's gauges the tolerances of the `wanted` ones. If they measure something else, it drops
/// them and the samples, and returns false if there were any.
bool adopt_gauges(State& state, const Gauges& wanted);

/// Places the `wanted` gauges by a pilot.
void start_gauges(const Context& context, const Gauges& wanted, Scheduler& scheduler, int evaluated);

/// Returns whether there are now samples to take: because the gauges moved, or as some term has too few to
/// have met the values near a threshold.
bool review_gauges(State& state, const Assessment& errors);

}  // namespace mimc
