// The nonlinear maps before and after a solve, by the standard library.
#include "backend/reference/worker.hpp"

namespace mimc::reference {

void PlainWorker::exponentiate(std::span<const cpu::SignedPart> parts, int rows, double* out) {
  for (int row = 0; row < rows; ++row) {
    double z = 0;
    for (const auto& part : parts) z += part.sign * part.values[row];
    out[row] = std::exp(z);
  }
}

void PlainWorker::multiply(std::span<const CoefficientProduct> products, const double* factors,
                           const double* coefficients, double* out) {
  for (const auto& [first, second, coefficient] : products)
    *out++ = factors[first] * factors[second] * coefficients[coefficient];
}

void PlainWorker::take_maxima(const Maxima& maxima, const double* in, double* out) {
  for (int c = 0; c < maxima.outputs(); ++c) {
    double largest = -kInfinity;
    for (int row = maxima.start[c]; row < maxima.start[c + 1]; ++row)
      largest = larger_or_nan(largest, row_times(maxima.rows, row, in));
    out[c] = maxima.sign[c] * largest;
  }
}

}  // namespace mimc::reference
