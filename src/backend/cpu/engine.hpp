// The cpu back end.

#pragma once

#include "backend/engine.hpp"
#include "cpu/kernels.hpp"

namespace mimc::cpu {

/// One sample per vector lane through every stage, on `threads` threads (0: all cores).
std::unique_ptr<Engine> make_engine(ProgramSource& source, int threads,
                                    const Kernels& kernels = available_kernels()[0]);

}  // namespace mimc::cpu
