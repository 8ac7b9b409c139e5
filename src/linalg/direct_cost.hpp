// Predicts the cost of elimination from a matrix's graph.

#pragma once

#include "linalg/ordering.hpp"

namespace mimc {

/// A guess at Plan::work that needs no plan, good to a factor of about two, or too high where most nodes are
/// midpoints of a few edges. It takes time in proportion to the graph.
double guess_direct_work(const Graph& graph, int unknowns, int dimension);

}  // namespace mimc
