#include "problem/separate.hpp"

#include <algorithm>
#include <charconv>

#include "problem/syntax.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

constexpr std::size_t kMostSummands = 64;
constexpr int kHighestExpandedPower = 6;

using Summands = std::vector<Summand>;

std::string times(const std::string& a, const std::string& b) {
  return a == "1" ? b : b == "1" ? a : fmt::format("({})*({})", a, b);
}

class Separator {
 public:
  Separator(const std::function<bool(std::string_view)>& is_random, const std::string& place)
      : is_random_(is_random), place_(place) {}

  Summands operator()(const Syntax& syntax) const {
    const auto& [head, operands, text] = syntax;
    if (!has_name(text, is_random_)) return {{"1", trimmed(text)}};
    if (!has_name(text, is_coordinate)) return {{trimmed(text), "1"}};
    const Summands first = head == "?" ? Summands() : (*this)(operands[0]);
    if (head == "(" || head == "+" || head == "-") {
      const Summands last = operands.size() == 1 ? first : (*this)(operands[1]);
      return sum(operands.size() == 1 ? Summands() : first, product({{"1", head == "-" ? "-1" : "1"}}, last));
    }
    if (head == "*") return product(first, (*this)(operands[1]));
    if (head == "/") return product(first, each_side((*this)(operands[1]), "1/({})", syntax));
    if (head == "^") return power(first, syntax);
    if (head == "sqrt") return each_side(first, "sqrt({})", syntax);
    if (head == "abs") return each_side(first, "abs({})", syntax);
    if (head == "exp") return exponential(first, syntax);
    if (head == "?") return choice(syntax);
    reject(syntax);
  }

 private:
  static std::string trimmed(std::string_view text) {
    text.remove_prefix(text.find_first_not_of(' '));
    return std::string(text.substr(0, text.find_last_not_of(' ') + 1));
  }

  [[noreturn]] void reject(const Syntax& syntax) const {
    refuse(
        "{}: \"{}\" mixes random parameters with x, y or z in a way that cannot be sampled. Write it as a "
        "sum of products, each of a formula in the parameters and a formula in position, such as "
        "\"cos(a)*sin(x) + sin(a)*cos(x)\" for \"sin(x + a)\". A few terms of a series in the parameter may "
        "do.",
        place_, trimmed(syntax.text));
  }

  [[nodiscard]] Summands sum(Summands all, const Summands& more) const {
    for (const Summand& summand : more) {
      const auto same = std::ranges::find(all, summand.factor, &Summand::factor);
      if (same == all.end()) {
        all.push_back(summand);
      } else {
        same->shape = fmt::format("({})+({})", same->shape, summand.shape);
      }
    }
    if (all.size() > kMostSummands)
      refuse("{}: multiplied out, it has over {} terms in the random parameters. Simplify it.", place_,
             kMostSummands);
    return all;
  }

  [[nodiscard]] Summands product(const Summands& left, const Summands& right) const {
    Summands all;
    for (const Summand& a : left) {
      for (const Summand& b : right)
        all = sum(std::move(all), {{times(a.factor, b.factor), times(a.shape, b.shape)}});
    }
    return all;
  }

  /// For a function that keeps products.
  [[nodiscard]] Summands each_side(const Summands& argument, const std::string& pattern,
                                   const Syntax& whole) const {
    if (argument.size() != 1) reject(whole);
    const auto applied = [&](const std::string& side) {
      return side == "1" ? side : fmt::format(fmt::runtime(pattern), side);
    };
    return {{applied(argument[0].factor), applied(argument[0].shape)}};
  }

  [[nodiscard]] Summands power(const Summands& base, const Syntax& whole) const {
    const std::string exponent = trimmed(whole.operands[1].text);
    if (has_name(exponent, is_random_) || has_name(exponent, is_coordinate)) reject(whole);
    int count = 0;
    const bool is_whole =
        std::from_chars(exponent.data(), &exponent.back() + 1, count).ptr == &exponent.back() + 1;
    if (base.size() == 1 || !is_whole || count < 1 || count > kHighestExpandedPower)
      return each_side(base, "({})^(" + exponent + ")", whole);
    Summands all = base;
    while (--count > 0) all = product(all, base);
    return all;
  }

  [[nodiscard]] Summands exponential(const Summands& exponent, const Syntax& whole) const {
    Summand result{"1", "1"};
    for (const auto& [factor, shape] : exponent) {
      if (factor != "1" && has_name(shape, is_coordinate)) reject(whole);
      std::string& side = factor == "1" ? result.shape : result.factor;
      side = times(side, fmt::format("exp({})", times(factor, shape)));
    }
    return {result};
  }

  [[nodiscard]] Summands choice(const Syntax& whole) const {
    const std::string_view condition = whole.operands[0].text;
    const bool is_random = has_name(condition, is_random_);
    if (is_random && has_name(condition, is_coordinate)) reject(whole.operands[0]);
    Summands all;
    for (const char* pattern : {"({}) ? ({}) : 0", "({}) ? 0 : ({})"}) {
      for (Summand summand : (*this)(whole.operands[all.empty() ? 1 : 2])) {
        std::string& side = is_random ? summand.factor : summand.shape;
        side = fmt::format(fmt::runtime(pattern), condition, side);
        all = sum(std::move(all), {summand});
      }
    }
    return all;
  }

  const std::function<bool(std::string_view)>& is_random_;
  const std::string& place_;
};

}  // namespace

std::vector<Summand> separate(const std::string& formula,
                              const std::function<bool(std::string_view)>& is_random,
                              const std::string& place) {
  return Separator(is_random, place)(parse_syntax(formula));
}

}  // namespace mimc
