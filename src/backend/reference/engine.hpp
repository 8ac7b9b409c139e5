// The reference back end.

#pragma once

#include "backend/engine.hpp"

namespace mimc::reference {

/// One sample at a time, with Eigen and the standard library: the oracle for the other back ends,
/// and a fair baseline. It uses none of their kernels, and no Plan.
std::unique_ptr<Engine> make_engine(ProgramSource& source, int threads);

}  // namespace mimc::reference
