// The exception for a GPU that is out of memory.

#pragma once

#include <stdexcept>
#include <string>

#include "mimc/error.hpp"

namespace mimc {

/// Nothing is lost by it: the same work can be asked for again in smaller parts, or done elsewhere.
struct MIMC_API OutOfDeviceMemory : std::runtime_error {
  using std::runtime_error::runtime_error;
};

[[noreturn]] inline void throw_device_error(const std::string& call, const std::string& status,
                                            bool is_out_of_memory) {
  if (is_out_of_memory) throw OutOfDeviceMemory(call + " failed: " + status);
  throw std::runtime_error(call + " failed: " + status);
}

}  // namespace mimc
