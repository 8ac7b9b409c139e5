#include "physics/factors.hpp"

namespace mimc {

std::shared_ptr<const FormulaSet> constant_formulas(const std::vector<double>& values) {
  auto give = [values](std::span<const double> /*x*/, double* y, std::int64_t stride) {
    for (std::int64_t i = 0; i < std::ssize(values); ++i) y[i * stride] = values[i];
  };
  return std::make_shared<FormulaSet>(
      FormulaSet{0, static_cast<int>(values.size()), [give] { return give; }});
}

std::shared_ptr<const FormulaSet> factor_formulas(const Parameters& parameters, std::vector<int> wanted) {
  const auto outputs = static_cast<int>(wanted.size());
  if (wanted == std::vector{0}) return constant_formulas({1});
  const auto make_evaluator = [&parameters, wanted = std::move(wanted)] {
    return [evaluate = parameters.evaluator(), wanted](std::span<const double> x, double* y,
                                                       std::int64_t stride) {
      const double* all = evaluate(x);
      for (std::int64_t i = 0; i < std::ssize(wanted); ++i) y[i * stride] = all[wanted[i]];
    };
  };
  return std::make_shared<FormulaSet>(FormulaSet{parameters.count(), outputs, make_evaluator});
}

std::shared_ptr<const FormulaSet> factor_formulas(const Parameters& parameters) {
  std::vector<int> all(parameters.factors().size());
  std::iota(all.begin(), all.end(), 0);
  return factor_formulas(parameters, std::move(all));
}

}  // namespace mimc
