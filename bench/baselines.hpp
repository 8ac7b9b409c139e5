// Other people's solvers, on our matrices. Their analysis is reused and their assembly is not timed.

#pragma once

#include <functional>

#include "fem/system.hpp"

namespace mimc::bench {

enum class HostSolver { eigen, cholmod_simplicial, cholmod_supernodal };

/// Each call factors and solves the system with all random factors 1, on one thread.
std::function<void()> host_solver(HostSolver solver, const LinearSystem& system);

/// Each call multiplies two size x size matrices with OpenBLAS, on one thread.
std::function<void()> dgemm(int size);

}  // namespace mimc::bench
