// How the public enumerations are spelt in files and on the command line, in declaration order.

#pragma once

#include <string>
#include <vector>

#include "mimc/options.hpp"
#include "mimc/result.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {

inline std::vector<std::string> names(IndexSet /*kind*/) {
  return {"adaptive", "simplex", "rectangle", "hyperbolic", "multilevel", "single"};
}
inline std::vector<std::string> names(Sampling /*kind*/) {
  return {"sobol", "antithetic", "random"};
}
inline std::vector<std::string> names(Stop /*kind*/) {
  return {"checked", "paper"};
}
inline std::vector<std::string> names(Cost /*kind*/) {
  return {"model", "paper", "measured"};
}
inline std::vector<std::string> names(Statistic::Kind /*kind*/) {
  return {"above", "below", "quantile", "tail_mean", "std", "main_effect", "total_effect"};
}
inline std::vector<std::string> names(Backend /*kind*/) {
  return {"auto", "cpu", "cuda", "reference"};
}
inline std::vector<std::string> names(Status /*kind*/) {
  return {"converged", "limit_reached", "time_limit", "interrupted"};
}

template <class Enum>
std::string name_of(Enum value) {
  return names(value).at(static_cast<std::size_t>(value));
}

/// The value called `name`, in any letter case. `place` starts the message if there is none.
template <class Enum>
Enum named(const std::string& name, const std::string& place) {
  const auto valid = names(Enum{});
  for (std::size_t i = 0; i < valid.size(); ++i) {
    if (valid[i] == fold(name)) return static_cast<Enum>(i);
  }
  refuse("{}: '{}' is not a choice. {}Use one of: {}.", place, name, suggest(name, valid), listed(valid));
}

}  // namespace mimc
