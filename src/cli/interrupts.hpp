// Lets a signal stop a run in good order.

#pragma once

#include <functional>

namespace mimc::cli {

/// Returns a test for whether SIGINT or SIGTERM has come. A SIGINT a second or more later ends the
/// program at once. Call it before any thread starts.
std::function<bool()> watch_for_interrupts();

}  // namespace mimc::cli
