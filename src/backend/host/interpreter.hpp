// Takes one thread through a schedule, for one pack of samples at a time.

#pragma once

#include "backend/engine.hpp"
#include "backend/host/schedule.hpp"
#include "backend/host/worker.hpp"
#include "support/machine.hpp"
#include "support/scratch.hpp"
#include "support/weak_map.hpp"

namespace mimc {

class Interpreter {
 public:
  /// The samples of a run. `output` has one column for each, and so has `input`.
  struct Samples {
    std::int64_t first;  ///< the number of column 0
    const Batch* input;  ///< may be null if the program has none
    Batch* output;
  };

  Interpreter(std::unique_ptr<Worker> worker, int lanes) : worker_(std::move(worker)), lanes_(lanes) {}

  /// Fills the schedule's rows of the output in columns [begin, end), with the help of `threads` in all.
  void run(const Schedule& schedule, const Samples& samples, int begin, int end, int threads);

  /// Adds the time since the last mark to a stage, if `is_profiling`.
  void mark(Stage stage) {
    if (is_profiling) seconds[static_cast<int>(stage)] += watch_.lap();
  }

  bool is_profiling = false;
  StageSeconds seconds{};

 private:
  [[nodiscard]] double* at(const Array& array) const {
    return memory_ + (schedule_->address[array.step] + array.first) * lanes_;
  }

  void perform(const op::Input& input, double* out);
  void perform(const op::Draw& draw, double* out);
  void perform(const op::Formulas& formulas, double* out);
  void perform(const op::Krige& krige, double* out);
  void perform(const op::Compose& compose, double* out);
  void perform(const op::Coefficients& coefficients, double* out);
  void perform(const op::Solve& solve, double* out);
  void perform(const op::TakeMaxima& maxima, double* out);

  std::unique_ptr<Worker> worker_;
  std::int64_t lanes_;
  WeakMap<FormulaSet, FormulaSet::Evaluator> evaluators_;
  Scratch arrays_;
  std::array<Scratch, 2> between_stages_;
  std::vector<double> x_;
  std::vector<cpu::SignedPart> parts_;
  Stopwatch watch_;

  // Where it is in a run.
  const Schedule* schedule_ = nullptr;
  const Schedule::Turn* turn_ = nullptr;
  Samples samples_{};
  int column_ = 0;  ///< of lane 0
  double* memory_ = nullptr;
};

}  // namespace mimc
