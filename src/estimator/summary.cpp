#include "estimator/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "estimator/set_growth.hpp"
#include "estimator/statistics.hpp"
#include "estimator/tuning.hpp"

namespace mimc {
namespace {

Estimate estimate_of(const State& state, const Assessment& now, int c) {
  if (state.tallies.empty() || state.tallies[0].count == 0) return kNoEstimate;
  return {now.mean[c], now.deviation[c], now.rmse(c), now.bias[c], std::sqrt(now.variance[c])};
}

void warn_of_kurtosis(const State& state, const Assessment& now, int c, std::vector<std::string>& messages) {
  for (std::size_t t = 0; t < state.tallies.size(); ++t) {
    const Tally& tally = state.tallies[t];
    if (!tally.contributes() || now.variance_by_tally[t][c] < 0.1 * now.variance[c]) continue;
    // A sample variance has the relative error sqrt((kurtosis - 1) / samples).
    const double value = kurtosis(tally.moments[c], tally.count);
    if (value > 100 || (value > 10 && 4 * value > static_cast<double>(tally.count))) {
      messages.push_back(
          fmt::format("index ({}) has a kurtosis of {:.0f} over {} samples: rare large values make its "
                      "variance, and so the standard error, unreliable. Compare several seeds.",
                      fmt::join(tally.index, ","), value, tally.count));
    }
  }
}

/// Within the tolerance by its numbers, but a limit kept the check from seeing some faces fall.
void warn_of_rising_faces(const Workbench& bench, const ClosingCheck& check, const Assessment& now,
                          std::vector<std::string>& messages) {
  const int c = now.most_biased();
  const std::vector<Tail> tails = check.tails(c);
  for (int d = 0; d < std::ssize(tails); ++d) {
    const auto limit = bench.family.limit(d, bench.state.corner[d] + 1);
    if (!limit || tails[d].falling || tails[d].size < 0.1 * now.tolerance[c]) continue;
    messages.push_back(
        fmt::format("the differences of {} are not falling yet at its limit, so the bias may be too low: {}",
                    bench.family.directions()[d].name, limit->remedy));
  }
}

void explain_limit(const Workbench& bench, const ClosingCheck& check, const Assessment& now,
                   std::vector<std::string>& messages) {
  const std::size_t before = messages.size();
  if (!now.vanishing.empty()) {
    messages.push_back(
        fmt::format("the mean of '{}' cannot be told from zero, so no relative tolerance can be met. "
                    "Give abs_tol (--abs-tol) instead.",
                    now.vanishing));
  }
  const Index finest = bench.state.finest();
  const int c = now.most_biased();
  for (int d = 0; d < std::ssize(finest); ++d) {
    const auto limit = bench.family.limit(d, finest[d] + 1);
    if (!limit || limit->exact) continue;
    const std::string& name = bench.family.directions()[d].name;
    if (!bench.state.is_closed()) {
      messages.push_back(fmt::format("{} is at its limit: {}", name, limit->remedy));
    } else if (const Tail tail = check.tails(c)[d]; tail.size > 0.1 * now.bias[c]) {
      messages.push_back(fmt::format("{} is at its limit and leaves a bias of {} {:.2g}: {}", name,
                                     tail.falling ? "about" : "perhaps much more than", tail.size,
                                     limit->remedy));
    }
  }
  if (messages.size() == before) {
    messages.push_back(
        fmt::format("the tolerance needs over {} samples of one index. Loosen it.", tuning::kMostSamples));
  }
}

}  // namespace

Result summary(const Workbench& bench, const ClosingCheck& check, Status status) {
  const State& state = bench.state;
  const Assessment now(state, bench.family);
  Result result;
  result.status = status;
  for (const QuantityLayout& layout : bench.family.quantities()) {
    std::vector<Estimate> parts;
    for (int c = layout.first; c < layout.first + layout.count; ++c)
      parts.push_back(estimate_of(state, now, c));
    Quantity& quantity = result.quantities.emplace_back();
    static_cast<Estimate&>(quantity) = std::ranges::max(parts, {}, &Estimate::rmse);
    quantity.name = layout.name;
    quantity.tolerance = now.tolerance[layout.first];
    if (layout.is_field) quantity.nodes = std::move(parts);
  }
  const int c = now.furthest();
  for (const Tally& tally : state.tallies) {
    if (!tally.contributes()) continue;
    const char* role = tally.role == Role::closing ? "closing" : tally.role == Role::old ? "old" : "active";
    const Moments& sums = tally.moments[c];
    result.indices.push_back({tally.index, role, tally.count, sums.mean, sample_variance(sums, tally.count),
                              tally.cost, profit(tally, c)});
  }
  // So that the terms add up to the estimate.
  if (!state.correction.empty()) result.indices.back().mean += state.correction[c];
  warn_of_kurtosis(state, now, c, result.messages);
  if (status == Status::converged && state.is_closed())
    warn_of_rising_faces(bench, check, now, result.messages);
  if (status == Status::limit_reached) explain_limit(bench, check, now, result.messages);
  if (!state.bias_is_checked) {
    result.messages.emplace_back(
        state.is_closed()
            ? "the bias is judged on coarser meshes than it needs so far, and can be far too low."
            : "the bias is the paper's estimate, with no closing check, and can be far too low.");
  }
  return result;
}

Progress progress_of(const State& state, const Family& family) {
  const Assessment now(state, family);
  const int c = now.furthest();
  const Estimate estimate = estimate_of(state, now, c);
  Progress progress{family.quantity_of(c).name, estimate.mean, estimate.rmse, now.tolerance[c],
                    state.finest()};
  for (const Tally& tally : state.tallies) progress.samples += tally.count;
  return progress;
}

}  // namespace mimc
