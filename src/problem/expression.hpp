#pragma once

#include <functional>
#include <string>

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

}  // namespace mimc
