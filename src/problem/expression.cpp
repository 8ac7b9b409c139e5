#include "problem/expression.hpp"

#include <muParser.h>

#include <deque>
#include <memory>
#include <numbers>
#include <utility>

#include "problem/syntax.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

struct Formula {
  Point at{};
  mu::Parser parser;

  explicit Formula(const std::string& text, const std::vector<std::string>& names = {},
                   double* values = nullptr) {
    parser.DefineConst("pi", std::numbers::pi);
    parser.DefineConst("e", std::numbers::e);
    parser.DefineVar("x", at.data());
    parser.DefineVar("y", &at[1]);
    parser.DefineVar("z", &at[2]);
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (text.find(names[k]) != std::string::npos) parser.DefineVar(names[k], values + k);
    }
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

void check_formula(const std::string& formula, const std::vector<std::string>& names,
                   const std::string& place) {
  if (assigns(formula)) refuse("{}: \"{}\" has a lone '='. Write '==' to compare.", place, formula);
  try {
    std::vector<double> values(names.size());
    Formula parsed(formula, names, values.data());
    parsed.parser.Eval();
    if (parsed.parser.GetNumResults() != 1)
      refuse("{}: \"{}\" looks like a decimal comma. Write numbers with a point, as in 1.5.", place, formula);
  } catch (const mu::Parser::exception_type& error) {
    const std::string& token = error.GetToken();
    refuse(
        "{}: cannot read \"{}\": {} {}Write a number, or a formula in x, y and z such as "
        "\"2*sin(pi*x)^2\".{}",
        place, formula, error.GetMsg(), suggest(token, names),
        is_free_name(token) ? " Other names must be given under [parameter]." : "");
  }
}

FormulaList compile_formulas(const std::vector<std::string>& formulas,
                             const std::vector<std::string>& names) {
  struct Compiled {
    std::vector<double> values, results;
    std::deque<Formula> formulas;
  };
  const auto all = std::make_shared<Compiled>();
  all->values.resize(names.size());
  all->results.resize(formulas.size());
  for (const std::string& formula : formulas) all->formulas.emplace_back(formula, names, all->values.data());
  return [all](std::span<const double> values) {
    std::ranges::copy(values, all->values.begin());
    for (std::size_t f = 0; f < all->results.size(); ++f) all->results[f] = all->formulas[f].parser.Eval();
    return all->results.data();
  };
}

bool is_free_name(const std::string& name) {
  const Formula known("0");
  return !name.empty() && name[0] > '9' &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789") == std::string::npos &&
         !is_coordinate(name) && !known.parser.GetConst().contains(name) &&
         !known.parser.GetFunDef().contains(name);
}

Expression::Expression(const std::string& formula, std::string place)
    : formula_(fold(formula)), place_(std::move(place)) {
  check_formula(formula_, {}, place_);
  if (!has_name(formula_, is_coordinate)) value_ = Formula(std::exchange(formula_, {})).parser.Eval();
  if (is_constant() && !std::isfinite(value_)) {
    refuse("{}: \"{}\" is {}. Give a finite value.", place_, formula, value_);
  }
}

std::string Expression::text() const {
  return is_constant() ? fmt::format("{}", value_) : formula_;
}

std::vector<Expression> Expression::parts() const {
  std::vector<Expression> found;
  if (is_constant()) return found;
  const Syntax whole = parse_syntax(formula_);
  for (std::vector open = {&whole}; !open.empty();) {
    const auto& [head, operands, text] = *open.back();
    const bool is_whole = open.back() == &whole;
    open.pop_back();
    if (operands.empty() || !has_name(text, is_coordinate)) continue;
    const bool is_polynomial =
        head == "(" || head == "+" || head == "-" || head == "*" ||
        (head == "/" && !has_name(operands[1].text, is_coordinate)) ||
        (head == "^" && operands[1].text.size() == 1 && std::isdigit(operands[1].text[0]) != 0);
    if (!is_polynomial && !is_whole) found.emplace_back(std::string(text), place_);
    for (const Syntax& operand : is_polynomial ? std::span(operands) : std::span<const Syntax>())
      open.push_back(&operand);
  }
  return found;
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
