#include "problem/parameters.hpp"

#include <numbers>
#include <random>
#include <utility>

#include "common/importance_sampling.hpp"
#include "problem/document.hpp"
#include "problem/separate.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

constexpr double kNegligibleNormal = 4.75;  // exceeded with a chance of 1e-6
constexpr int kGridPoints = 2048;

bool changes_sign(const Interval& range) {
  return !(range.low > 0 || range.high < 0);
}

}  // namespace

Expression Separable::shape_of(int factor) const {
  const auto found = std::ranges::find(terms, factor, &Term::factor);
  return found == terms.end() ? Expression(0.0, place()) : found->shape;
}

Expression Separable::with(std::span<const double> factors) const {
  if (!is_random()) return typical;
  std::string sum = "0";
  for (const auto& [factor, shape] : terms)
    sum += fmt::format(" + ({}) * ({})", factors[factor], shape.text());
  return {sum, place()};
}

Parameters::Parameters(const Entry& table) {
  if (std::ssize(table.entries()) > limits::kParameters)
    table.reject(fmt::format("give at most {} parameters.", limits::kParameters));
  for (const Entry& given : table.entries()) {
    const std::string name = fold(given.key());
    if (!is_free_name(name)) {
      given.reject(
          "a formula cannot use this name. Give letters a to z, digits and _, and not x, y, z, pi, e or the "
          "name of a function.");
    }
    if (table.find(name) != &given)
      given.reject("names match in any letter case, so this repeats one. Rename it.");
    const Entry entry = given.with_parameters(std::make_shared<Parameters>(*this));
    if (!entry.is_table()) {
      constants_[name] = "(" + expanded(entry.formula(), entry.place()) + ")";
      continue;
    }
    random_.push_back({name, ScalarLaw::parse(entry), kLargestNormal});
  }
}

std::vector<std::string> Parameters::random_names() const {
  std::vector<std::string> all;
  std::ranges::transform(random_, std::back_inserter(all), &RandomParameter::name);
  return all;
}

bool Parameters::names_random(const std::string& formula) const {
  return has_name(formula, [&](std::string_view name) {
    return std::ranges::count(random_, name, &RandomParameter::name) > 0;
  });
}

std::string Parameters::expanded(const std::string& formula, const std::string& place) const {
  std::vector<std::string> known = random_names();
  for (const auto& [name, value] : constants_) known.push_back(name);
  check_formula(fold(formula), known, place);
  std::string result = replace_names(fold(formula), [&](std::string_view name) {
    const auto found = constants_.find(name);
    return found == constants_.end() ? std::string(name) : found->second;
  });
  check_formula(result, known, place);  // which bounds its length
  return result;
}

int Parameters::factor(const std::string& formula) {
  const auto number = std::ranges::find(factors_, formula) - factors_.begin();
  if (number == std::ssize(factors_)) factors_.push_back(formula);
  return static_cast<int>(number);
}

Separable Parameters::value(const Entry& entry, bool strict) {
  return entry.is_text() ? value(entry.formula(), entry.place(), strict) : Separable(entry.expression());
}

Separable Parameters::value(const std::string& formula, const std::string& place, bool strict) {
  const std::string text = expanded(formula, place);
  if (!names_random(text)) return Separable(Expression(text, place));
  Separable value;
  value.terms.clear();
  value.text = text;
  const auto is_random = [&](std::string_view name) { return names_random(std::string(name)); };
  for (const auto& [random, shape] : separate(text, is_random, place)) {
    check_denominators(parse_syntax(random), place);
    if (const Interval range = range_of(random);
        !std::isfinite(range.width()) || (strict && changes_sign(range)))
      hold_normals(random);
    if (!std::isfinite(range_of(random).width())) {
      refuse(
          "{}: \"{}\" is not finite for some values of its parameters. Give them laws that rule those out, "
          "such as \"lognormal\" or \"uniform\".",
          place, random);
    }
    value.terms.push_back({factor(random), Expression(shape, place)});
    if (strict) strict_.insert(value.terms.back().factor);
  }
  const std::vector<double> typical = typical_values();
  value.typical = {replace_names(text,
                                 [&](std::string_view name) {
                                   const auto p = std::ranges::find(random_, name, &RandomParameter::name) -
                                                  random_.begin();
                                   return p == count() ? std::string(name) : fmt::format("({})", typical[p]);
                                 }),
                   place};
  return value;
}

void Parameters::check_denominators(const Syntax& syntax, const std::string& place) {
  if (syntax.head == "?") return;  // the choice may keep a denominator from zero
  for (const Syntax& operand : syntax.operands) check_denominators(operand, place);
  if (syntax.head != "/") return;
  const std::string below(syntax.operands[1].text);
  if (changes_sign(range_of(below))) hold_normals(below);
  if (!changes_sign(range_of(below))) return;
  refuse(
      "{}: \"{}\" can be zero or change its sign, so what is divided by it has no mean. Give its parameters "
      "laws that keep it positive, such as \"lognormal\" or \"uniform\".",
      place, below);
}

void Parameters::hold_normals(const std::string& formula) {
  for (RandomParameter& parameter : random_) {
    const auto is_it = [&](std::string_view name) { return name == parameter.name; };
    if (parameter.law.kind == ScalarLaw::Kind::normal && has_name(formula, is_it))
      parameter.reach = kNegligibleNormal;
  }
}

std::vector<double> Parameters::typical_normals() const {
  std::vector<double> normals(random_.size());
  for (int p = 0; p < count(); ++p) normals[p] = 0.2 + 0.4 * std::fmod(p * std::numbers::phi, 1.0);
  return normals;
}

std::vector<double> Parameters::typical_values() const {
  std::vector<double> values = typical_normals();
  for (int p = 0; p < count(); ++p) values[p] = random_[p].law.at(values[p]);
  return values;
}

std::vector<double> Parameters::typical_factors() const {
  const FormulaList formulas = compile_formulas(factors_, random_names());
  const double* values = formulas(typical_values());
  return {values, values + factors_.size()};
}

Parameters::Evaluator Parameters::evaluator() const {
  return [this, formulas = compile_formulas(factors_, random_names()),
          values = std::vector<double>(random_.size())](std::span<const double> normals) mutable {
    for (int p = 0; p < count(); ++p)
      values[p] = random_[p].law.at(std::clamp(normals[p], -random_[p].reach, random_[p].reach));
    return formulas(values);
  };
}

/// With too many parameters for a grid, it takes some corners at random.
void Parameters::for_each_point(
    const std::string& formula, bool with_ends,
    const std::function<void(std::span<const double>, std::span<const int>)>& visit) const {
  std::vector<int> varying;
  for (int p = 0; p < count(); ++p) {
    if (has_name(formula, [&](std::string_view name) { return name == random_[p].name; }))
      varying.push_back(p);
  }
  const auto axes = static_cast<double>(varying.size());
  const int side = varying.empty() ? 1 : std::max(2, static_cast<int>(std::pow(kGridPoints + 0.5, 1 / axes)));
  const bool is_grid = std::pow(side, axes) <= kGridPoints;
  std::vector<double> values = typical_values();
  std::mt19937 dice;
  for (int point = 0; point < std::min<double>(std::pow(side, axes), kGridPoints); ++point) {
    for (int rest = point; const int p : varying) {
      const double share =
          (is_grid ? std::exchange(rest, rest / side) % side : static_cast<int>(dice() % 2)) / (side - 1.0);
      const auto& [name, law, reach] = random_[p];
      const double end = law.is_bounded() && with_ends ? kInfinity : reach;
      values[p] =
          law.is_bounded() ? std::lerp(law.at(-end), law.at(end), share) : law.at(reach * (2 * share - 1));
    }
    visit(values, varying);
  }
}

/// Over the values that samples can have.
Interval Parameters::range_of(const std::string& formula) const {
  const FormulaList compiled = compile_formulas({formula}, random_names());
  Interval range{kInfinity, -kInfinity};
  for_each_point(formula, false, [&](std::span<const double> values, std::span<const int> /*varying*/) {
    const double value = *compiled(values);
    range =
        std::isnan(value) ? Interval() : Interval{std::min(range.low, value), std::max(range.high, value)};
  });
  return range;
}

std::vector<Parameters::Probe> Parameters::probes(const std::vector<int>& factors) const {
  std::string named;
  for (const int f : factors) named += factors_[f] + " ";
  const FormulaList formulas = compile_formulas(factors_, random_names());
  std::vector<Probe> all;
  for_each_point(named, true, [&](std::span<const double> values, std::span<const int> varying) {
    const double* results = formulas(values);
    std::vector<std::string> settings;
    for (const int p : varying) settings.push_back(fmt::format("{} = {:.4g}", random_[p].name, values[p]));
    all.push_back({{results, results + factors_.size()}, listed(settings)});
  });
  return all;
}

std::uint64_t Parameters::hash() const {
  std::uint64_t hash = 0;
  for (const auto& [name, law, reach] : random_)
    hash = hash_of(hash, name, law.kind, law.values, reach, factors_);
  return hash;
}

}  // namespace mimc
