#include "linalg/multigrid/iteration.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "support/interrupt.hpp"

namespace mimc {
namespace {

/// An iteration that takes k times as many steps as this has about k times its last one still to go.
constexpr double kUsualIterations = 10;

using BySample = GridOperations::BySample;

struct Totals {
  BySample value, size;
};

Totals total_of(const std::vector<double>& sums, int first_segment, int end_segment, int samples) {
  Totals totals{BySample(samples), BySample(samples)};
  for (std::size_t s = first_segment; s < static_cast<std::size_t>(end_segment); ++s) {
    for (int n = 0; n < samples; ++n) {
      totals.value[n] += sums[2 * s * samples + n];
      totals.size[n] += sums[(2 * s + 1) * samples + n];
    }
  }
  return totals;
}

BySample dot(const Multigrid& multigrid, GridOperations& on, int samples, int a, int b) {
  return total_of(on.sum(multigrid.vector, a, b), 0, multigrid.vector.count(), samples).value;
}

/// Small steps prove nothing if rounding has spoilt the preconditioner. So the true residual must be small,
/// and orthogonal to the solution. The bounds are loose, as a large contrast inflates both in a sound solve.
std::vector<bool> check_residual(const Multigrid& multigrid, GridOperations& on, int samples) {
  constexpr double kMostResidual = 0.05;
  constexpr double kMostWork = 1e-4;
  const int x = multigrid.unknowns;
  const int b = multigrid.first_load;
  const int r = multigrid.image;
  on.multiply(x, r);
  on.combine(BySample(samples, -1), r, BySample(samples, 1), b);
  const auto product = [&](int one, int other) { return dot(multigrid, on, samples, one, other); };
  const auto [rr, bb, xr, xb] = std::array{product(r, r), product(b, b), product(x, r), product(x, b)};
  std::vector<bool> is_solved(samples);
  for (int n = 0; n < samples; ++n)
    is_solved[n] = rr[n] <= kMostResidual * kMostResidual * bb[n] && std::abs(xr[n]) <= kMostWork * xb[n];
  return is_solved;
}

/// Replaces the functionals. Returns each sample's largest relative change.
BySample update_functionals(const Multigrid& multigrid, GridOperations& on, int samples,
                            std::vector<double>& functionals) {
  const auto sums = on.sum(multigrid.border, multigrid.levels[0].load + multigrid.rows(), multigrid.unknowns);
  BySample change(samples);
  for (int q = 0; q < multigrid.functionals; ++q) {
    const Totals totals = total_of(sums, multigrid.first_segment[q], multigrid.first_segment[q + 1], samples);
    for (int n = 0; n < samples; ++n) {
      const double step =
          std::abs(std::exchange(functionals[q * samples + n], -totals.value[n]) + totals.value[n]);
      if (step > change[n] * totals.size[n]) change[n] = step / totals.size[n];
    }
  }
  return change;
}

}  // namespace

/// A V-cycle from the finest load to the finest solution. Its second sweep mirrors its first, so it is
/// symmetric.
void GridOperations::precondition(const Multigrid& multigrid) {
  const int last = static_cast<int>(multigrid.levels.size()) - 1;
  for (int l = 0; l < last; ++l) {
    sweep_forward(l, multigrid.image);
    restrict_to_next(l, multigrid.image);
  }
  solve_coarsest();
  for (int l = last - 1; l >= 0; --l) {
    prolong_from_next(l);
    sweep_backward(l, multigrid.image);
  }
}

Iterated conjugate_gradients(const Multigrid& multigrid, GridOperations& on, int samples,
                             int most_iterations) {
  const int x = multigrid.unknowns;
  const int r = multigrid.levels[0].load;
  const int z = multigrid.levels[0].solution;
  const int p = multigrid.direction;
  const int q = multigrid.image;
  const BySample ones(samples, 1);
  for (int level = 0; level < std::ssize(multigrid.levels); ++level) on.assemble(level);
  on.fill(x, multigrid.rows(), 0);
  on.fill(x + multigrid.rows(), 1, -1);
  on.fill(p, multigrid.rows(), 0);
  on.fill(multigrid.first_load, multigrid.rows(), 0);
  on.combine(ones, multigrid.first_load, ones, r);

  Iterated result{BySample(static_cast<std::size_t>(multigrid.functionals) * samples), {}};
  BySample rho(samples, kInfinity);
  BySample energy(samples);  // x' A x
  std::vector<bool> has_failed(samples);
  std::vector<int> active(samples);
  std::iota(active.begin(), active.end(), 0);
  while (!active.empty() && result.iterations < most_iterations) {
    check_interrupt();
    ++result.iterations;
    on.precondition(multigrid);
    const BySample last_rho = std::exchange(rho, dot(multigrid, on, samples, r, z));
    BySample beta(samples);
    for (const int n : active) beta[n] = rho[n] / last_rho[n];
    on.combine(beta, p, ones, z);
    on.multiply(p, q);
    const BySample curvature = dot(multigrid, on, samples, p, q);
    BySample alpha(samples);
    for (const int n : active) alpha[n] = rho[n] == 0 ? 0 : rho[n] / curvature[n];
    on.combine(ones, x, alpha, p);
    const BySample change = update_functionals(multigrid, on, samples, result.functionals);

    const double allowed = multigrid.last_step / std::max(1.0, result.iterations / kUsualIterations);
    std::erase_if(active, [&](int n) {
      const double gain = alpha[n] * rho[n];
      energy[n] += gain;
      has_failed[n] = !(rho[n] >= 0 && alpha[n] >= 0 && std::isfinite(gain + change[n]));
      return has_failed[n] || rho[n] == 0 || (gain <= allowed * allowed * energy[n] && change[n] <= allowed);
    });
    for (double& length : alpha) length = -length;
    if (!active.empty()) on.combine(ones, r, alpha, q);
  }
  for (const int n : active) has_failed[n] = true;
  const std::vector<bool> is_solved = check_residual(multigrid, on, samples);
  for (int n = 0; n < samples; ++n) {
    if (has_failed[n] || !is_solved[n]) result.failed.push_back(n);
  }
  return result;
}

}  // namespace mimc
