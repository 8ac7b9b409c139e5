// A program with every kind of operation, and with no mesh, element or heat behind it.

#pragma once

#include "backend/program.hpp"

namespace mimc::test {

/// A chain of conductances from a grounded end, with a unit current into the other. Its coefficients are 1
/// and the conductances, and its outputs are the far end's potential and then every node's.
std::shared_ptr<LinearSolver> chain_solver(int links);

class ToySource final : public ProgramSource {
 public:
  ToySource();

  /// Two evaluations, with importance sampling and Sobol' points.
  [[nodiscard]] const Term& term() const { return term_; }
  Program program(const Term& term) override;

 private:
  Term term_;
  std::shared_ptr<FormulaSet> formulas_;
  std::shared_ptr<Kriging> kriging_;
  std::shared_ptr<Composition> tabulated_, factored_;
  std::shared_ptr<std::vector<CoefficientProduct>> products_;
  std::shared_ptr<LinearSolver> solver_;
  std::shared_ptr<std::vector<Maxima>> maxima_;
};

}  // namespace mimc::test
