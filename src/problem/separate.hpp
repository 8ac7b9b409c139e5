// Separates a formula's dependence on the parameters from that on position.

#pragma once

#include <functional>
#include <string>
#include <vector>

namespace mimc {

/// A formula in the random parameters, times one in position.
struct Summand {
  std::string factor;
  std::string shape;
};

/// A formula as a sum of such products, with no factor twice. Throws InputError, starting with `place`, if it
/// is no such sum.
std::vector<Summand> separate(const std::string& formula,
                              const std::function<bool(std::string_view)>& is_random,
                              const std::string& place);

}  // namespace mimc
