// All that a back end on the host has to supply: each operation, for one pack of samples on one thread.

#pragma once

#include "backend/operations.hpp"
#include "cpu/kernels.hpp"

namespace mimc {

/// Arrays are rows x lanes, and `out` has room for the operation's padding. See operations.hpp.
class Worker {
 public:
  virtual ~Worker() = default;

  /// The normals of samples first .. first + lanes - 1, before any is widened.
  virtual void draw(const NormalsView& view, std::int64_t first, double* out) = 0;
  virtual void krige(const op::Krige& krige, const double* data, const double* normals, double* out) = 0;
  virtual void compose(const Composition& map, const double* xi, double* out) = 0;
  virtual void exponentiate(std::span<const cpu::SignedPart> parts, int rows, double* out) = 0;
  virtual void multiply(std::span<const CoefficientProduct> products, const double* factors,
                        const double* coefficients, double* out) = 0;
  virtual void solve(const op::Solve& solve, const double* coefficients, double* out) = 0;
  virtual void take_maxima(const Maxima& maxima, const double* in, double* out) = 0;

  /// That it may use within each call. They change no bit.
  int threads = 1;
};

}  // namespace mimc
