#include "fem/wiring.hpp"

#include <algorithm>
#include <utility>

#include "support/point.hpp"

namespace mimc {
namespace {

void take_maxima(const Maxima& stage, const double* in, std::size_t lanes, double* out) {
  const SparseRows& rows = stage.rows;
  std::vector<double> sum(lanes);
  for (int c = 0; c < stage.outputs(); ++c, out += lanes) {
    std::fill_n(out, lanes, -kInfinity);
    for (int row = stage.start[c]; row < stage.start[c + 1]; ++row) {
      std::ranges::fill(sum, 0.0);
      for (int k = rows.start[row]; k < rows.start[row + 1]; ++k) {
        for (std::size_t n = 0; n < lanes; ++n) sum[n] += rows.value[k] * in[rows.column[k] * lanes + n];
      }
      for (std::size_t n = 0; n < lanes; ++n) out[n] = larger_or_nan(out[n], sum[n]);
    }
    for (std::size_t n = 0; n < lanes; ++n) out[n] *= stage.sign[c];
  }
}

}  // namespace

void multiply_coefficients(const Wiring& wiring, const double* factors, std::size_t count, std::size_t lanes,
                           double* coefficients) {
  double* out = coefficients + (count - wiring.products.size()) * lanes;
  for (const auto& [first, second, coefficient] : wiring.products) {
    for (std::size_t n = 0; n < lanes; ++n)
      out[n] =
          factors[first * lanes + n] * factors[second * lanes + n] * coefficients[coefficient * lanes + n];
    out += lanes;
  }
}

void HostReadout::run(const Wiring& wiring, std::size_t lanes, double* components,
                      const std::function<void(double*)>& solve) {
  double* in = wiring.readout.empty() ? components : scratch_[0].reserve(wiring.outputs * lanes);
  solve(in);
  for (std::size_t s = 0; s < wiring.readout.size(); ++s) {
    const Maxima& stage = wiring.readout[s];
    double* out =
        s + 1 == wiring.readout.size() ? components : scratch_[1 - s % 2].reserve(stage.outputs() * lanes);
    take_maxima(stage, std::exchange(in, out), lanes, out);
  }
}

}  // namespace mimc
