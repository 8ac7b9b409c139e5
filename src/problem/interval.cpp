#include "problem/interval.hpp"

#include <charconv>
#include <map>
#include <numbers>
#include <vector>

#include "problem/syntax.hpp"

namespace mimc {
namespace {

using std::numbers::pi;

/// The smallest interval that holds `values`; everything if one is not a number.
Interval hull(std::initializer_list<double> values) {
  if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) return {};
  return {std::min(values), std::max(values)};
}

Interval within(const Interval& a, double low, double high) {
  return {std::clamp(a.low, low, high), std::clamp(a.high, low, high)};
}

Interval absolute(const Interval& a) {
  return {std::max({a.low, -a.high, 0.0}), a.magnitude()};
}

Interval product(const Interval& a, const Interval& b) {
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  return hull({times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
}

Interval reciprocal(const Interval& a) {
  if (a.low > 0 || a.high < 0) return {1 / a.high, 1 / a.low};
  return a.low == 0 ? Interval{1 / a.high, kInfinity} : Interval{};
}

Interval power(Interval a, const Interval& b) {
  if (b.width() == 0 && b.low < 0) return reciprocal(power(a, {-b.low, -b.low}));
  const bool whole = b.width() == 0 && b.low == std::floor(b.low);
  if (!whole) a = within(a, 0, kInfinity);
  if (whole && std::fmod(b.low, 2) == 0) a = absolute(a);
  return hull(
      {std::pow(a.low, b.low), std::pow(a.low, b.high), std::pow(a.high, b.low), std::pow(a.high, b.high)});
}

/// Whether `a` holds phase + k period for some whole k.
bool meets(const Interval& a, double phase, double period) {
  return std::ceil((a.low - phase) / period) <= (a.high - phase) / period;
}

Interval cosine(const Interval& a) {
  const Interval ends = hull({std::cos(a.low), std::cos(a.high)});
  return {meets(a, pi, 2 * pi) ? -1 : ends.low, meets(a, 0, 2 * pi) ? 1 : ends.high};
}

Interval truth(bool surely, bool surely_not) {
  return {surely ? 1.0 : 0.0, surely_not ? 0.0 : 1.0, !surely && !surely_not};
}

Interval nonzero(const Interval& a) {
  return truth(a.low > 0 || a.high < 0, a.magnitude() == 0);
}

using Unary = std::function<Interval(const Interval&)>;
using Binary = Interval (*)(const Interval&, const Interval&);

const std::map<std::string, Unary, std::less<>>& unary_functions() {
  const auto monotone = [](double (*f)(double), double low = -kInfinity, double high = kInfinity) -> Unary {
    return [=](const Interval& a) {
      return hull({f(within(a, low, high).low), f(within(a, low, high).high)});
    };
  };
  const auto stepped = [](double (*f)(double)) -> Unary {
    return [=](const Interval& a) { return Interval{f(a.low), f(a.high), f(a.low) != f(a.high)}; };
  };
  static const std::map<std::string, Unary, std::less<>> all = {
      {"abs", absolute},
      {"cos", cosine},
      {"sin",
       [](const Interval& a) {
         return cosine({a.low - pi / 2, a.high - pi / 2});
       }},
      {"tan",
       [](const Interval& a) {
         return meets(a, pi / 2, pi) ? Interval{} : hull({std::tan(a.low), std::tan(a.high)});
       }},
      {"cosh",
       [](const Interval& a) {
         return Interval{std::cosh(absolute(a).low), std::cosh(a.magnitude())};
       }},
      {"exp", monotone(std::exp)},
      {"sinh", monotone(std::sinh)},
      {"tanh", monotone(std::tanh)},
      {"atan", monotone(std::atan)},
      {"asinh", monotone(std::asinh)},
      {"acosh", monotone(std::acosh, 1)},
      {"sqrt", monotone(std::sqrt, 0)},
      {"ln", monotone(std::log, 0)},
      {"log", monotone(std::log, 0)},
      {"log2", monotone(std::log2, 0)},
      {"log10", monotone(std::log10, 0)},
      {"asin", monotone(std::asin, -1, 1)},
      {"acos", monotone(std::acos, -1, 1)},
      {"atanh", monotone(std::atanh, -1, 1)},
      {"rint", stepped([](double x) { return std::floor(x + 0.5); })},
      {"sign", stepped([](double x) { return x == 0 ? 0 : std::copysign(1.0, x); })}};
  return all;
}

/// Operators, and the functions that fold their arguments in pairs.
const std::map<std::string, Binary, std::less<>>& binary_functions() {
  using I = const Interval&;
  static constexpr Binary kSum = [](I a, I b) { return hull({a.low + b.low, a.high + b.high}); };
  static const std::map<std::string, Binary, std::less<>> all = {
      {"+", kSum},
      {"sum", kSum},
      {"avg", kSum},
      {"-",
       [](I a, I b) {
         return hull({a.low - b.high, a.high - b.low});
       }},
      {"*", product},
      {"/", [](I a, I b) { return product(a, reciprocal(b)); }},
      {"^", [](I a, I b) { return power(a, b); }},
      {"<", [](I a, I b) { return truth(a.high < b.low, a.low >= b.high); }},
      {"<=", [](I a, I b) { return truth(a.high <= b.low, a.low > b.high); }},
      {">", [](I a, I b) { return truth(a.low > b.high, a.high <= b.low); }},
      {">=", [](I a, I b) { return truth(a.low >= b.high, a.high < b.low); }},
      {"==",
       [](I a, I b) { return truth(a.low == b.high && a.high == b.low, a.high < b.low || a.low > b.high); }},
      {"!=",
       [](I a, I b) { return truth(a.high < b.low || a.low > b.high, a.low == b.high && a.high == b.low); }},
      {"&&", [](I a, I b) { return product(nonzero(a), nonzero(b)); }},
      {"||", [](I a, I b) { return nonzero(kSum(nonzero(a), nonzero(b))); }},
      {"min",
       [](I a, I b) {
         return Interval{std::min(a.low, b.low), std::min(a.high, b.high)};
       }},
      {"max",
       [](I a, I b) {
         return Interval{std::max(a.low, b.low), std::max(a.high, b.high)};
       }},
      {"atan2", [](I y, I x) {
         if (x.low <= 0 && y.low <= 0 && y.high >= 0) return Interval{-pi, pi, true};
         return hull({std::atan2(y.low, x.low), std::atan2(y.low, x.high), std::atan2(y.high, x.low),
                      std::atan2(y.high, x.high)});
       }}};
  return all;
}

using Variables = std::span<const Interval>;

Bounds fixed(const Interval& value) {
  return [value](Variables /*box*/) { return value; };
}

/// A jump in an operand carries over, unless the result is constant all the same.
Interval carrying(Interval result, bool may_jump) {
  result.may_jump = (result.may_jump || may_jump) && result.width() > 0;
  return result;
}

Bounds combined(std::string_view name, Bounds left, Bounds right) {
  const auto found = binary_functions().find(name);
  if (found == binary_functions().end()) return fixed({});
  return [f = found->second, left = std::move(left), right = std::move(right)](Variables box) {
    const Interval a = left(box);
    const Interval b = right(box);
    return carrying(f(a, b), a.may_jump || b.may_jump);
  };
}

Bounds of_word(std::string_view word, const std::vector<std::string>& names) {
  if (const auto number = std::ranges::find(names, word) - names.begin(); number < std::ssize(names))
    return [number](Variables box) { return box[number]; };
  double number = word.ends_with("pi") ? pi : std::numbers::e;
  std::from_chars(word.begin(), word.end(), number);
  return fixed({number, number});
}

Bounds of_choice(Bounds condition, Bounds yes, Bounds no) {
  return [condition = std::move(condition), yes = std::move(yes), no = std::move(no)](Variables box) {
    const Interval holds = nonzero(condition(box));
    if (holds.width() == 0) return holds.low > 0 ? yes(box) : no(box);
    const Interval a = yes(box);
    const Interval b = no(box);
    return carrying(hull({a.low, a.high, b.low, b.high}), true);
  };
}

Bounds bounds_of(const Syntax& syntax, const std::vector<std::string>& names) {
  const auto& [head, operands, text] = syntax;
  if (operands.empty()) return of_word(head, names);
  Bounds value = bounds_of(operands[0], names);
  if (head == "?")
    return of_choice(std::move(value), bounds_of(operands[1], names), bounds_of(operands[2], names));
  if (head == "-" && operands.size() == 1) return combined("-", fixed({0, 0}), std::move(value));
  for (std::size_t k = 1; k < operands.size(); ++k)
    value = combined(head, std::move(value), bounds_of(operands[k], names));
  const auto count = static_cast<double>(operands.size());
  if (head == "avg") return combined("/", std::move(value), fixed({count, count}));
  if (head == "(" || binary_functions().contains(head)) return value;
  const auto found = unary_functions().find(head);
  if (found == unary_functions().end()) return fixed({});
  return [&f = found->second, value = std::move(value)](Variables box) {
    const Interval a = value(box);
    return carrying(f(a), a.may_jump);
  };
}

}  // namespace

Bounds parse_bounds(const std::string& formula, const std::vector<std::string>& names) {
  return bounds_of(parse_syntax(formula), names);
}

Enclosure parse_enclosure(const std::string& formula) {
  return [bounds = parse_bounds(formula, {"x", "y", "z"})](const Box& box) {
    return bounds(std::array<Interval, 3>{
        {{box.low[0], box.high[0]}, {box.low[1], box.high[1]}, {box.low[2], box.high[2]}}});
  };
}

}  // namespace mimc
