// The operations as they are defined, for one sample at a time.

#pragma once

#include "backend/host/worker.hpp"
#include "backend/reference/solve.hpp"
#include "support/scratch.hpp"
#include "support/weak_map.hpp"

namespace mimc::reference {

using Systems = WeakMap<LinearSolver, SparseSystem>;

class PlainWorker final : public Worker {
 public:
  /// `systems` must have each solver's before a solve.
  explicit PlainWorker(const Systems& systems) : systems_(systems) {}

  // random_input.cpp
  void draw(const NormalsView& view, std::int64_t first, double* out) override;
  void krige(const op::Krige& krige, const double* data, const double* normals, double* out) override;
  void compose(const Composition& map, const double* xi, double* out) override;

  // maps.cpp
  void exponentiate(std::span<const cpu::SignedPart> parts, int rows, double* out) override;
  void multiply(std::span<const CoefficientProduct> products, const double* factors,
                const double* coefficients, double* out) override;
  void take_maxima(const Maxima& maxima, const double* in, double* out) override;

  void solve(const op::Solve& solve, const double* coefficients, double* out) override {
    factors_.try_emplace(solve.solver, systems_.at(solve.solver)).first->second.solve(coefficients, out);
  }

 private:
  const Systems& systems_;
  WeakMap<LinearSolver, SparseFactor> factors_;
  std::array<Scratch, 2> scratch_;
};

}  // namespace mimc::reference
