#include "mimc/config.hpp"
#include "mimc/mimc.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {

const char* version() {
  return config::kVersion;
}

const Quantity& Result::operator[](std::string_view name) const {
  std::vector<std::string> names;
  for (const Quantity& quantity : quantities) {
    if (quantity.name == name) return quantity;
    names.push_back(quantity.name);
  }
  refuse("there is no quantity '{}'. {}The quantities are: {}.", name, suggest(name, names), listed(names));
}

}  // namespace mimc
