// How one thread gets some of a program's results: the steps that it takes, and where their arrays lie.

#pragma once

#include <map>

#include "backend/program.hpp"

namespace mimc {

/// An array's place is used again once its last reader has run, so the memory of a term does not grow with
/// its evaluations.
struct Schedule {
  /// Copies a result to the rows of the run's output from `to` on.
  struct Delivery {
    Array result;
    int to;
  };
  struct Turn {
    int step;
    /// Per exponential of op::Coefficients: whether its place holds it still, from an earlier step.
    std::vector<bool> is_in_place{};
    std::vector<Delivery> deliveries{};
  };

  /// `results` are numbers of the program's.
  Schedule(const Program& of, std::span<const int> results);

  const Program* program;
  std::vector<Turn> turns;
  std::vector<std::int64_t> address;  ///< per step of the program: its first row in the thread's memory
  std::int64_t rows = 0;              ///< of that memory
  double work = 0;                    ///< per sample
  double solving_work = 0;            ///< the part of it from the coefficients on, which no two solves share
};

/// The schedules of one program, each made when it is first asked for.
class Schedules {
 public:
  explicit Schedules(Program program) : program_(std::move(program)) {}
  Schedules(const Schedules&) = delete;
  Schedules& operator=(const Schedules&) = delete;

  [[nodiscard]] const Program& program() const { return program_; }
  const Schedule& of(const std::vector<int>& results) {
    return made_.try_emplace(results, program_, results).first->second;
  }
  const Schedule& whole();

 private:
  Program program_;
  std::map<std::vector<int>, Schedule> made_;
};

}  // namespace mimc
