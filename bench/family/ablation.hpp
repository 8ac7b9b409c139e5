// What each constant of the estimator is worth.

#pragma once

#include <regex>

namespace mimc::bench {

/// Takes the draw's problems that converge within `seconds` from a warm cache. Runs them again with each
/// constant whose name matches halved, doubled, and at the value that turns its rule off. Prints one row for
/// each.
void ablate(int draw, const std::regex& only, double seconds);

}  // namespace mimc::bench
