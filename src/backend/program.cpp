#include "backend/program.hpp"

#include <utility>

#include "support/assert.hpp"

namespace mimc {

bool Program::has(const Array& array) const {
  return array.step >= 0 && array.step < std::ssize(steps_) && array.first >= 0 && array.rows >= 0 &&
         array.first + array.rows <= steps_[array.step].rows;
}

Array Program::add(Operation operation) {
  MIMC_ASSERT(steps_.empty() || !std::holds_alternative<op::Input>(operation));
  std::vector<Array> operands;
  for (const Array* operand : operands_of(operation)) {
    MIMC_ASSERT(has(*operand));
    MIMC_ASSERT(steps_[operand->step].operation.index() < operation.index());
    operands.push_back(*operand);
  }
  const Signature signature = signature_of(operation);
  work_ += signature.work;
  steps_.push_back({signature, std::move(operation), std::move(operands)});
  return array_of(static_cast<int>(steps_.size()) - 1);
}

void Program::add_result(const Array& array) {
  MIMC_ASSERT(has(array));
  results_.push_back(array);
}

int Program::input_rows() const {
  return !steps_.empty() && steps_[0].as<op::Input>() != nullptr ? steps_[0].rows : 0;
}

int Program::result_rows() const {
  int rows = 0;
  for (const Array& result : results_) rows += result.rows;
  return rows;
}

std::vector<bool> Program::needed_for(std::span<const Array> arrays) const {
  std::vector<bool> is_needed(steps_.size());
  for (const Array& array : arrays) is_needed[array.step] = true;
  for (std::size_t s = steps_.size(); s-- > 0;) {
    if (!is_needed[s]) continue;
    for (const Array& operand : steps_[s].operands) is_needed[operand.step] = true;
  }
  return is_needed;
}

Program Program::leading_to(std::span<const Array> results) const {
  const std::vector<bool> is_needed = needed_for(results);
  Program part;
  std::vector<int> new_step(steps_.size());
  for (std::size_t s = 0; s < steps_.size(); ++s) {
    if (!is_needed[s]) continue;
    Operation operation = steps_[s].operation;
    for (Array* operand : operands_of(operation)) operand->step = new_step[operand->step];
    new_step[s] = part.add(std::move(operation)).step;
  }
  for (const auto& [step, first, rows] : results) part.add_result({new_step[step], first, rows});
  return part;
}

Program Program::with_given_normals() const {
  Program given;
  for (const Step& step : steps_)
    given.add(step.as<op::Draw>() != nullptr ? op::Input{step.rows} : step.operation);
  given.results_ = results_;
  return given;
}

Program Program::only(int step) const {
  Operation operation = steps_[step].operation;
  int rows = 0;
  for (Array* operand : operands_of(operation))
    *operand = {0, std::exchange(rows, rows + operand->rows), operand->rows};
  Program alone;
  if (steps_[step].as<op::Input>() == nullptr) alone.add(op::Input{rows});
  alone.add_result(alone.add(std::move(operation)));
  return alone;
}

bool check_results(const Program& program, const Term& term, std::size_t components) {
  const std::span results(program.results());
  const std::size_t evaluations = term.variants() * term.evaluations.size();
  const bool has_weight = results.size() == evaluations + 1 && results.back().rows == 1;
  MIMC_ASSERT(program.input_rows() == 0);
  MIMC_ASSERT(has_weight || results.size() == evaluations);
  MIMC_ASSERT(term.weights.size() == term.outputs * term.evaluations.size());
  for (const Array& result : results.first(evaluations))
    MIMC_ASSERT(result.rows + term.derived.size() == components);
  return has_weight;
}

}  // namespace mimc
