// Orders rows so that threads can share a Gauss-Seidel sweep.

#pragma once

#include "linalg/multigrid/multigrid.hpp"

namespace mimc {

/// Reorders `rows`, which are along a space-filling curve, into stages. The curve is cut into ranges. A row
/// that touches what an earlier range writes waits for a later stage, which with ranges of one row is greedy
/// colouring.
SweepOrder order_for_sweeps(const Graph& graph, std::vector<int>& rows, Sweepers sweepers);

}  // namespace mimc
