// Parses a formula into a tree.

#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace mimc {

/// A formula as a tree. It points into the formula's text.
struct Syntax {
  /// A number, a name, a function, an operator, "?" for a choice, or "(" for brackets. A sign is "-" or "+"
  /// with one operand.
  std::string_view head;
  std::vector<Syntax> operands;
  std::string_view text;
};

/// For a formula in lower case that muParser has accepted, with muParser's precedence.
Syntax parse_syntax(std::string_view formula);

/// The formula with replace(name) in the place of each name that is not a function's.
std::string replace_names(std::string_view formula,
                          const std::function<std::string(std::string_view)>& replace);

/// Whether it has a name, other than a function's, that `matches`.
bool has_name(std::string_view formula, const std::function<bool(std::string_view)>& matches);

inline bool is_coordinate(std::string_view name) {
  return name == "x" || name == "y" || name == "z";
}

}  // namespace mimc
