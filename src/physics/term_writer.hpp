// What one sample of a heat problem is: the program that evaluates a term.

#pragma once

#include "physics/discretisation.hpp"

namespace mimc {

/// A field's normals are cut into ranges, and each range is composed once per mesh. An evaluation's field is
/// a signed sum of those, so further evaluations on a mesh cost only their solves.
Program write_program(Discretisation& problem, const Term& term);

std::set<int> mesh_levels_of(const Term& term);

/// A direction's normals, cut wherever one of the evaluations on a mesh stops using them or negates them.
std::vector<NormalRange> ranges_of(Family& family, const Term& term, int level, int direction);

}  // namespace mimc
