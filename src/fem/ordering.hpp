// A fill-reducing order for elements of a higher degree, at the price of one for linear elements.

#pragma once

#include "fem/space.hpp"

namespace mimc {

/// The mesh's nodes are ordered by nested dissection, and an unknown goes with the first of the nodes of its
/// edge or face. A separator of nodes then separates the unknowns too. Those that others are measured from
/// come last.
std::vector<int> elimination_order(const Space& space, const Unknowns& unknowns);

}  // namespace mimc
