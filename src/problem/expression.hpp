// Formulas in position.

#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "problem/interval.hpp"

namespace mimc {

/// A number, or a formula in x, y and z.
class Expression {
 public:
  Expression() = default;
  Expression(double value, std::string place) : value_(value), place_(std::move(place)) {}
  /// Throws InputError, starting with `place`, if the formula does not parse.
  Expression(const std::string& formula, std::string place);

  [[nodiscard]] bool is_constant() const { return formula_.empty(); }
  [[nodiscard]] bool is_zero() const { return is_constant() && value_ == 0; }
  [[nodiscard]] const std::string& place() const { return place_; }
  /// The formula, or the number with every digit.
  [[nodiscard]] std::string text() const;

  /// The functions of position in which it is a polynomial, unless it is one of those itself. A
  /// narrow feature is large in its own part, however small it is beside an offset or a slope.
  [[nodiscard]] std::vector<Expression> parts() const;

  /// For one thread. It throws InputError where the value is not finite.
  using Evaluator = std::function<double(const Point&)>;
  [[nodiscard]] Evaluator evaluator() const;
  /// Bounds on its values over a box.
  [[nodiscard]] Enclosure enclosure() const { return parse_enclosure(text()); }

 private:
  double value_ = 0;
  std::string formula_;
  std::string place_;
};

/// Throws InputError, starting with `place`, unless it is a formula in x, y, z and `names`.
void check_formula(const std::string& formula, const std::vector<std::string>& names,
                   const std::string& place);

/// For one thread: from the values of `names` to those of `formulas`, which last until the next call.
using FormulaList = std::function<const double*(std::span<const double>)>;
FormulaList compile_formulas(const std::vector<std::string>& formulas, const std::vector<std::string>& names);

/// Whether a formula can use this as the name of a parameter.
bool is_free_name(const std::string& name);

}  // namespace mimc
