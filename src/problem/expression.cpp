#include "problem/expression.hpp"

#include <muParser.h>

#include <memory>
#include <numbers>

#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

struct Formula {
  Point at{};
  mu::Parser parser;

  explicit Formula(const std::string& text) {
    parser.DefineConst("pi", std::numbers::pi);
    parser.DefineConst("e", std::numbers::e);
    parser.DefineVar("x", at.data());
    parser.DefineVar("y", &at[1]);
    parser.DefineVar("z", &at[2]);
    parser.SetExpr(text);
  }
};

/// muParser reads a lone = as assignment to x, y or z, which is never what was meant.
bool assigns(const std::string& text) {
  for (std::size_t i = 1; i + 1 < text.size(); ++i) {
    if (text[i] == '=' && text[i + 1] != '=' &&
        std::string_view("<>=!").find(text[i - 1]) == std::string::npos) {
      return true;
    }
  }
  return false;
}

}  // namespace

Expression::Expression(const std::string& formula, std::string place)
    : formula_(fold(formula)), place_(std::move(place)) {
  if (assigns(formula_)) refuse("{}: \"{}\" has a lone '='. Write '==' to compare.", place_, formula);
  try {
    Formula parsed(formula_);
    value_ = parsed.parser.Eval();
    if (parsed.parser.GetNumResults() != 1) {
      refuse("{}: \"{}\" looks like a decimal comma. Write numbers with a point, as in 1.5.", place_,
             formula);
    }
    if (parsed.parser.GetUsedVar().empty()) formula_.clear();
  } catch (const mu::Parser::exception_type& error) {
    refuse("{}: cannot read \"{}\": {} Write a number, or a formula in x, y and z such as \"2*sin(pi*x)^2\".",
           place_, formula, error.GetMsg());
  }
  if (is_constant() && !std::isfinite(value_)) {
    refuse("{}: \"{}\" is {}. Give a finite value.", place_, formula, value_);
  }
}

std::string Expression::text() const {
  return is_constant() ? fmt::format("{}", value_) : formula_;
}

Expression::Evaluator Expression::evaluator() const {
  if (is_constant()) return [value = value_](const Point&) { return value; };
  return [formula = std::make_shared<Formula>(formula_), text = formula_, place = place_](const Point& at) {
    formula->at = at;
    const double value = formula->parser.Eval();
    if (!std::isfinite(value)) {
      refuse("{}: \"{}\" is {} at ({:g}). Give a formula that is finite on the whole part.", place, text,
             value, fmt::join(at, ", "));
    }
    return value;
  };
}

}  // namespace mimc
