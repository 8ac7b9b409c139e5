// What the tests on the emulated device share.

#pragma once

#include "backend/cuda/module.hpp"
#include "emulator/device.hpp"
#include "estimator/terms.hpp"
#include "support/backend_suite.hpp"
#include "support/problems.hpp"

namespace mimc::test {

/// An engine on a fresh emulated device.
inline std::unique_ptr<Engine> emulated_engine(ProgramSource& problem,
                                               const emulator::Settings& settings = {}) {
  emulator::reset(settings);
  return mimc_cuda_module()->make_engine(problem, 0);
}

inline BackendUnderTest on_emulator(const std::string& name, const emulator::Settings& settings) {
  return {name, [=](ProgramSource& problem) { return emulated_engine(problem, settings); }, {}};
}

inline auto fails_with(const std::string& text) {
  return testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr(text));
}

}  // namespace mimc::test
