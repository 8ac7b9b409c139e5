// The batched operations that samples are made of. This file says what each computes; a back end says how.
//
// Each takes arrays of rows x samples and gives one, and treats every sample alike and alone.

#pragma once

#include <functional>
#include <variant>

#include "linalg/composition.hpp"
#include "linalg/kriging.hpp"
#include "linalg/linear_solver.hpp"
#include "linalg/maxima.hpp"
#include "sampling/normal_layout.hpp"

namespace mimc {

/// Consecutive rows of what a step of a Program gives.
struct Array {
  int step = 0;
  int first = 0;
  int rows = 0;

  [[nodiscard]] Array part(int from, int count) const { return {step, first + from, count}; }
  auto operator<=>(const Array&) const = default;
};

/// Functions of a few numbers, which only the host can evaluate.
struct FormulaSet {
  /// Writes y_i = f_i(x) to y[i * stride]. Each thread needs its own.
  using Evaluator = std::function<void(std::span<const double> x, double* y, std::int64_t stride)>;

  int inputs = 0;
  int outputs = 0;
  std::function<Evaluator()> make_evaluator;
};

namespace op {

/// The numbers that are given to Engine::run.
struct Input {
  int rows;
};

/// Standard normals. With importance sampling some are widened, and a last row has the sample's weight.
struct Draw {
  NormalLayout layout;
};

/// y = f(sign x)
struct Formulas {
  std::shared_ptr<const FormulaSet> set;
  std::vector<Array> x;  ///< one row each
  int sign = 1;
};

/// xi = means data + T eta, where eta is `normals`, negated from some row on. See Kriging.
struct Krige {
  std::shared_ptr<const Kriging> map;
  Array data;
  Array normals;
  int negated_from;
};

/// z = map xi
struct Compose {
  std::shared_ptr<const Composition> map;
  Array xi;
};

/// The coefficients of a LinearSystem: a row of ones, the rows of each of `exponentials`, and one row for
/// each of `products`.
struct Coefficients {
  struct Summand {
    Array z;
    int sign;

    auto operator<=>(const Summand&) const = default;
  };
  /// exp(sum of sign z)
  struct Exponential {
    int rows;
    std::vector<Summand> summands;

    auto operator<=>(const Exponential&) const = default;
  };

  std::vector<Exponential> exponentials;
  std::shared_ptr<const std::vector<CoefficientProduct>> products{};  ///< null if there are none
  Array factors{};                                                    ///< that the products name

  [[nodiscard]] int first_product() const {
    int row = 1;
    for (const Exponential& block : exponentials) row += block.rows;
    return row;
  }
};

/// The outputs of a LinearSystem: assembly, solution and functionals in one pass.
struct Solve {
  std::shared_ptr<LinearSolver> solver;
  Array coefficients;
};

/// Each of the stages in turn. See Maxima.
struct TakeMaxima {
  static constexpr int kMostStages = 2;

  std::shared_ptr<const std::vector<Maxima>> stages;
  Array in;
};

}  // namespace op

/// An operation takes its operands only from kinds before its own. So a GPU can run all the operations of one
/// kind in one launch.
using Operation = std::variant<op::Input, op::Draw, op::Formulas, op::Krige, op::Compose, op::Coefficients,
                               op::Solve, op::TakeMaxima>;

/// The parts of a sample's time that benchmarks tell apart.
enum class Stage { normals, compose, exponentiate, solve, reduce };

/// What follows from an operation's definition.
struct Signature {
  const char* name;
  Stage stage;
  int rows;         ///< of its result
  double work;      ///< multiply-adds per sample; see Plan::work
  int padding = 0;  ///< rows past the result that a kernel may overwrite
};

/// Asserts that the operands have the shapes that the operation needs.
Signature signature_of(const Operation& operation);

std::vector<Array*> operands_of(Operation& operation);

}  // namespace mimc
