#include "problem/syntax.hpp"

#include <algorithm>
#include <charconv>

namespace mimc {
namespace {

/// The number or the name that `text` starts with; empty if neither.
std::string_view leading_word(std::string_view text) {
  double number = 0;
  if (!text.empty() && (text[0] == '.' || (text[0] >= '0' && text[0] <= '9')))
    return {text.begin(), std::from_chars(text.begin(), text.end(), number).ptr};
  return text.substr(0, text.find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789"));
}

/// Recursive descent.
class SyntaxParser {
 public:
  explicit SyntaxParser(std::string_view text) : rest_(text) {}

  Syntax choice() {
    const char* start = rest_.data();
    Syntax condition = operation(0);
    if (!take("?")) return condition;
    Syntax yes = choice();
    take(":");
    return node(start, "?", std::move(condition), std::move(yes), choice());
  }

 private:
  bool take(std::string_view token) {
    while (!rest_.empty() && rest_[0] <= ' ') rest_.remove_prefix(1);
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  template <class... Operands>
  Syntax node(const char* start, std::string_view head, Operands... operands) {
    Syntax made{head, {}, {start, rest_.data()}};
    (made.operands.push_back(std::move(operands)), ...);
    return made;
  }

  Syntax operation(std::size_t rank) {
    static const std::vector<std::vector<std::string_view>> by_rank = {
        {"||"}, {"&&"}, {"<=", ">=", "==", "!=", "<", ">"}, {"+", "-"}, {"*", "/"}};
    if (rank == by_rank.size()) return factor();
    const char* start = rest_.data();
    for (Syntax left = operation(rank + 1);;) {
      const auto name =
          std::ranges::find_if(by_rank[rank], [&](std::string_view token) { return take(token); });
      if (name == by_rank[rank].end()) return left;
      left = node(start, *name, std::move(left), operation(rank + 1));
    }
  }

  Syntax factor() {
    const char* start = rest_.data();
    for (const std::string_view sign : {"+", "-"}) {
      if (take(sign)) return node(start, sign, factor());
    }
    Syntax base = operand();
    return take("^") ? node(start, "^", std::move(base), factor()) : std::move(base);
  }

  Syntax operand() {
    const char* start = rest_.data();
    const std::string_view word = leading_word(rest_);
    rest_.remove_prefix(word.size());
    if (!take("(")) return node(start, word);
    std::vector<Syntax> arguments;
    do {
      arguments.push_back(choice());
    } while (take(","));
    take(")");
    return {word.empty() ? "(" : word, std::move(arguments), {start, rest_.data()}};
  }

  std::string_view rest_;
};

}  // namespace

Syntax parse_syntax(std::string_view formula) {
  return SyntaxParser(formula).choice();
}

std::string replace_names(std::string_view formula,
                          const std::function<std::string(std::string_view)>& replace) {
  std::string result;
  while (!formula.empty()) {
    const std::string_view word = formula.substr(0, std::max<std::size_t>(leading_word(formula).size(), 1));
    formula.remove_prefix(word.size());
    const bool is_name = (word[0] == '_' || (word[0] >= 'a' && word[0] <= 'z')) && !formula.starts_with('(');
    result += is_name ? replace(word) : std::string(word);
  }
  return result;
}

bool has_name(std::string_view formula, const std::function<bool(std::string_view)>& matches) {
  bool found = false;
  replace_names(formula, [&](std::string_view name) {
    found |= matches(name);
    return std::string();
  });
  return found;
}

}  // namespace mimc
