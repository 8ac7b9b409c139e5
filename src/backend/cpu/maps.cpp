// The nonlinear maps before and after a solve, in vector lanes.
#include "backend/cpu/worker.hpp"
#include "support/parallel_for.hpp"

namespace mimc::cpu {

void LaneWorker::exponentiate(std::span<const SignedPart> parts, int rows, double* out) {
  if (threads == 1) return kernels_.exponentiate(parts, rows, out);
  share_range(rows, threads, [&](int begin, int end) {
    std::vector own(parts.begin(), parts.end());
    for (SignedPart& part : own) part.values += begin * lanes_;
    kernels_.exponentiate(own, end - begin, out + begin * lanes_);
  });
}

void LaneWorker::multiply(std::span<const CoefficientProduct> products, const double* factors,
                          const double* coefficients, double* out) {
  const std::size_t lanes = lanes_;
  for (const auto& [first, second, coefficient] : products) {
    for (std::size_t n = 0; n < lanes; ++n)
      out[n] =
          factors[first * lanes + n] * factors[second * lanes + n] * coefficients[coefficient * lanes + n];
    out += lanes;
  }
}

void LaneWorker::take_maxima(const Maxima& maxima, const double* in, double* out) {
  const std::size_t lanes = lanes_;
  const SparseRows& rows = maxima.rows;
  std::vector<double> sum(lanes);
  for (int c = 0; c < maxima.outputs(); ++c, out += lanes) {
    std::fill_n(out, lanes, -kInfinity);
    for (int row = maxima.start[c]; row < maxima.start[c + 1]; ++row) {
      std::ranges::fill(sum, 0.0);
      for (int k = rows.start[row]; k < rows.start[row + 1]; ++k) {
        for (std::size_t n = 0; n < lanes; ++n) sum[n] += rows.value[k] * in[rows.column[k] * lanes + n];
      }
      for (std::size_t n = 0; n < lanes; ++n) out[n] = larger_or_nan(out[n], sum[n]);
    }
    for (std::size_t n = 0; n < lanes; ++n) out[n] *= maxima.sign[c];
  }
}

}  // namespace mimc::cpu
