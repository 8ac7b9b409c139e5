// The examples and the slab, as the tests use them.

#pragma once

#include <gmock/gmock.h>

#include "mimc/mimc.hpp"
#include "physics/discretisation.hpp"
#include "problem/source.hpp"

namespace mimc::test {

using Settings = std::vector<ProblemSource::Setting>;

ProblemSpec example(const std::string& name, const Settings& settings = {});

/// The slab of data/meshes with its piecewise linear solution: the mean of the inlet is 17.5.
/// `mesh` is the line that goes under [mesh].
Problem slab(const std::string& mesh);

/// The quantities on a mesh level, with all normals zero.
std::vector<double> solve_at(const Problem& problem, int level);

/// A solve alone, with its coefficients as the input.
Program solve_program(std::shared_ptr<LinearSolver> solver);
Program solve_program(Discretisation& problem, int level);

/// The message of the InputError that `call` throws, or "nothing was refused".
std::string refusal(const std::function<void()>& call);

}  // namespace mimc::test
