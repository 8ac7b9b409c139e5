// A sample as a list of operations: the seam between the physics, which writes it, and the back ends.

#pragma once

#include "backend/operations.hpp"

namespace mimc {

/// Each step gives one array, which nothing changes later. The host takes the steps in order, so an array
/// that is made just before its use is still in the processor's cache.
class Program {
 public:
  struct Step : Signature {
    Operation operation;
    std::vector<Array> operands;

    /// Null if it is of another kind.
    template <class Kind>
    [[nodiscard]] const Kind* as() const {
      return std::get_if<Kind>(&operation);
    }
  };

  /// Returns all that the new step gives. Asserts that it fits the steps before it.
  Array add(Operation operation);
  /// What a run returns is the rows of its results, one below the other.
  void add_result(const Array& array);

  [[nodiscard]] const std::vector<Step>& steps() const { return steps_; }
  [[nodiscard]] const std::vector<Array>& results() const { return results_; }
  [[nodiscard]] Array array_of(int step) const { return {step, 0, steps_.at(step).rows}; }
  [[nodiscard]] int input_rows() const;
  [[nodiscard]] int result_rows() const;
  /// Per sample.
  [[nodiscard]] double work() const { return work_; }

  /// Per step: whether any of `arrays` depends on it.
  [[nodiscard]] std::vector<bool> needed_for(std::span<const Array> arrays) const;
  /// The steps that lead to other results.
  [[nodiscard]] Program leading_to(std::span<const Array> results) const;
  /// Those that lead to the first step of a kind, whose array is the result.
  template <class Kind>
  [[nodiscard]] Program leading_to_first() const {
    const auto step = std::ranges::find_if(steps_, &Step::as<Kind>);
    return leading_to(std::array{array_of(static_cast<int>(step - steps_.begin()))});
  }
  /// The same program, with the normals as its input.
  [[nodiscard]] Program with_given_normals() const;
  /// One step, with its operands as the input, one below the other.
  [[nodiscard]] Program only(int step) const;

 private:
  [[nodiscard]] bool has(const Array& array) const;

  std::vector<Step> steps_;
  std::vector<Array> results_;
  double work_ = 0;
};

/// What a back end samples.
class ProgramSource {
 public:
  virtual ~ProgramSource() = default;
  /// Its results are the components of each evaluation, variant by variant. With importance sampling, the
  /// sample's weight follows.
  virtual Program program(const Term& term) = 0;
  /// How many of `threads` can sample the term at once within the memory.
  virtual int threads_that_fit(const Term& /*term*/, int threads) { return threads; }
};

/// Asserts that a program gives what a term is made of, with `components` in its sums. Returns whether it
/// gives a weight.
bool check_results(const Program& program, const Term& term, std::size_t components);

}  // namespace mimc
