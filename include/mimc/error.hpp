// The exception for bad input, and the macro that exports the public API.

#pragma once

#include <stdexcept>

#define MIMC_API __attribute__((visibility("default")))

namespace mimc {

/// A fault in what the caller supplied. The message names the place and the remedy.
/// Any other failure is a plain std::exception.
class MIMC_API InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace mimc
