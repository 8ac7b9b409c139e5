// Throws errors with formatted messages.

#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cstdint>
#include <exception>
#include <limits>
#include <utility>

#include "mimc/error.hpp"

namespace mimc {

/// Throws an InputError. Give the place, the fault and the remedy, in that order.
template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
  throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

/// What `read` throws names only a file, so this adds the place in the problem that names that.
template <class Read>
auto named_at(const std::string& place, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    refuse("{}: {}", place, error.what());
  }
}

/// Throws for a failure that is not the input's fault.
template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw std::runtime_error(fmt::format(format, std::forward<Args>(args)...));
}

/// For an address in a solver's arrays.
inline int as_address(std::int64_t value) {
  if (value > std::numeric_limits<int>::max())
    fail("a solver's arrays have over 2^31 entries. Use fewer mesh levels.");
  return static_cast<int>(value);
}

/// Unwinds a run that was cancelled or is out of time.
struct Halt : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "interrupted"; }
};

}  // namespace mimc
