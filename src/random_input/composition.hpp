// Builds the Composition of a range of an expansion's terms.

#pragma once

#include <memory>

#include "random_input/arms.hpp"

namespace mimc {

/// The factored form of `deviation` times terms [first, last) of `expansion`, or one arm of them.
Composition factored_composition(Expansion& expansion, int first, int last, double deviation, int dimension,
                                 std::shared_ptr<const CellAverage> average, const Arm& arm = {});

/// Whether a table is cheaper to apply, and either small or no larger than the cell average that it replaces.
bool prefers_table(std::span<const Composition> arms);

/// The table of the same map, which must have x first.
std::vector<double> tabulate(const Composition& factored, SetupPool& pool);

}  // namespace mimc
