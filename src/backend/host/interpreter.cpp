#include "backend/host/interpreter.hpp"

#include <utility>

#include "support/interrupt.hpp"

namespace mimc {

void Interpreter::run(const Schedule& schedule, const Samples& samples, int begin, int end, int threads) {
  watch_ = {};
  worker_->threads = threads;
  schedule_ = &schedule;
  samples_ = samples;
  memory_ = arrays_.reserve(schedule.rows * lanes_);
  for (column_ = begin; column_ < end; column_ += static_cast<int>(lanes_)) {
    const std::int64_t used_lanes = std::min<std::int64_t>(lanes_, end - column_);
    for (const Schedule::Turn& turn : schedule.turns) {
      turn_ = &turn;
      const Program::Step& step = schedule.program->steps()[turn.step];
      std::visit([&](const auto& operation) { perform(operation, at({turn.step})); }, step.operation);
      for (const auto& [result, to] : turn.deliveries) {
        const double* from = at(result);
        for (int row = 0; row < result.rows; ++row, from += lanes_)
          std::copy_n(from, used_lanes, &(*samples.output)(to + row, column_));
      }
      mark(step.stage);
    }
  }
}

/// Spare lanes repeat the last sample, as zeros could keep an iteration from converging.
void Interpreter::perform(const op::Input& input, double* out) {
  for (int row = 0; row < input.rows; ++row) {
    for (int lane = 0; lane < lanes_; ++lane)
      *out++ = (*samples_.input)(row, std::min(column_ + lane, samples_.input->samples - 1));
  }
}

void Interpreter::perform(const op::Draw& draw, double* out) {
  check_interrupt();
  const NormalLayout& layout = draw.layout;
  worker_->draw(layout.view(), samples_.first + column_, out);
  if (layout.widenings.empty()) return;
  double* weights = out + layout.rows() * lanes_;
  for (int lane = 0; lane < lanes_; ++lane) weights[lane] = layout.widen(out + lane, lanes_);
}

void Interpreter::perform(const op::Formulas& formulas, double* out) {
  auto found = evaluators_.find(formulas.set);
  if (found == evaluators_.end())
    found = evaluators_.emplace(formulas.set, formulas.set->make_evaluator()).first;
  for (int lane = 0; lane < lanes_; ++lane) {
    x_.clear();
    for (const Array& x : formulas.x) x_.push_back(formulas.sign * at(x)[lane]);
    found->second(x_, out + lane, lanes_);
  }
}

void Interpreter::perform(const op::Krige& krige, double* out) {
  worker_->krige(krige, at(krige.data), at(krige.normals), out);
}

void Interpreter::perform(const op::Compose& compose, double* out) {
  worker_->compose(*compose.map, at(compose.xi), out);
}

void Interpreter::perform(const op::Coefficients& coefficients, double* out) {
  double* next = std::fill_n(out, lanes_, 1.0);
  for (std::size_t e = 0; const auto& [rows, summands] : coefficients.exponentials) {
    double* own = std::exchange(next, next + rows * lanes_);
    if (turn_->is_in_place[e++]) continue;
    parts_.clear();
    for (const auto& [z, sign] : summands) parts_.push_back({at(z), 1.0 * sign});
    worker_->exponentiate(parts_, rows, own);
  }
  if (coefficients.products) worker_->multiply(*coefficients.products, at(coefficients.factors), out, next);
}

void Interpreter::perform(const op::Solve& solve, double* out) {
  check_interrupt();
  worker_->solve(solve, at(solve.coefficients), out);
}

void Interpreter::perform(const op::TakeMaxima& maxima, double* out) {
  const double* in = at(maxima.in);
  for (std::size_t s = 0; const Maxima& stage : *maxima.stages) {
    double* to =
        ++s == maxima.stages->size() ? out : between_stages_[s % 2].reserve(stage.outputs() * lanes_);
    worker_->take_maxima(stage, std::exchange(in, to), to);
  }
}

}  // namespace mimc
