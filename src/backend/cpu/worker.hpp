// The operations in vector lanes, by the kernels of one instruction set.

#pragma once

#include "backend/cpu/solve.hpp"
#include "backend/host/worker.hpp"

namespace mimc::cpu {

class LaneWorker final : public Worker {
 public:
  explicit LaneWorker(const Kernels& kernels) : kernels_(kernels), lanes_(kernels.lanes), solver_(kernels) {}

  // random_input.cpp
  void draw(const NormalsView& view, std::int64_t first, double* out) override;
  void krige(const op::Krige& krige, const double* data, const double* normals, double* out) override;
  void compose(const Composition& map, const double* xi, double* out) override;

  // maps.cpp
  void exponentiate(std::span<const SignedPart> parts, int rows, double* out) override;
  void multiply(std::span<const CoefficientProduct> products, const double* factors,
                const double* coefficients, double* out) override;
  void take_maxima(const Maxima& maxima, const double* in, double* out) override;

  void solve(const op::Solve& solve, const double* coefficients, double* out) override {
    solver_.solve(*solve.solver, coefficients, out, threads);
  }

 private:
  const Kernels& kernels_;
  std::size_t lanes_;
  LaneSolver solver_;
  Scratch early_, late_, gained_;  ///< of kriging
};

}  // namespace mimc::cpu
