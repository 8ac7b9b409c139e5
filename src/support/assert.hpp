// Assertions of shapes and invariants, for where data crosses a layer.
//
// They are always on, so the tests run the code that users do. None may stand in a loop over samples.

#pragma once

#include <stdexcept>
#include <string>

#define MIMC_ASSERT(...) \
  ((__VA_ARGS__) ? void() : ::mimc::assertion_failed(#__VA_ARGS__, __FILE_NAME__, __LINE__))

namespace mimc {

[[noreturn]] inline void assertion_failed(const char* condition, const char* file, int line) {
  throw std::logic_error(std::string(file) + ":" + std::to_string(line) + ": '" + condition +
                         "' does not hold. This is a fault of mimc, not of the input; please report it.");
}

}  // namespace mimc
