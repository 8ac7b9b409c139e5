// Downward closed sets of multi-indices, and the fixed shapes of them.

#pragma once

#include <functional>
#include <map>
#include <set>
#include <vector>

#include "mimc/method.hpp"

namespace mimc {

/// Downward closed, as far as its first index, which is the origin.
using Indices = std::set<Index>;
/// Whether a direction may go to a level.
using Allowed = std::function<bool(int direction, int level)>;

/// `index` with `by` added in `direction`.
Index moved(Index index, int direction, int by);

/// The forward neighbours of `index` whose backward neighbours are all in `old`.
std::vector<Index> admissible_neighbours(const Indices& old, const Index& index, const Allowed& allowed);

/// The smallest size of a simplex, rectangle or hyperbolic cross that holds `index`. With w = weights:
/// w . l, max w_i l_i, and prod (1 + w_i l_i) - 1. Each rises along every direction.
double size_needed(IndexSet shape, const std::vector<double>& weights, const Index& index);

/// The indices that the next size of `shape` adds to `set`, which must be a set of that shape.
/// Empty if the limits allow none.
std::vector<Index> next_shell(IndexSet shape, const std::vector<double>& weights, const Indices& set,
                              const Allowed& allowed);

/// The nonzero c with  sum over `set` of the mixed differences = sum of c[l] g_l.
std::map<Index, double> combination_weights(const Indices& set);

/// The smallest index at or above all of `set`.
Index bounding_corner(const Indices& set);

}  // namespace mimc
