#include "estimator/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "estimator/sample_moments.hpp"
#include "estimator/set_growth.hpp"
#include "estimator/statistics/spread.hpp"
#include "estimator/tuning.hpp"

namespace mimc {
namespace {

Estimate estimate_of(const State& state, const Assessment& errors, int c) {
  if (state.tallies.empty() || state.tallies[0].count == 0) return kNoEstimate;
  return {errors.mean[c], errors.deviation[c], errors.rmse(c), errors.bias[c], std::sqrt(errors.variance[c])};
}

void warn_of_kurtosis(const State& state, const Assessment& errors, int c,
                      std::vector<std::string>& messages) {
  for (std::size_t t = 0; t < state.tallies.size(); ++t) {
    const Tally& tally = state.tallies[t];
    if (!tally.contributes() ||
        errors.variance_by_tally[t][c] < std::pow(tuned.minor_share, 2) * errors.variance[c])
      continue;
    // A sample variance has the relative error sqrt((kurtosis - 1) / samples).
    const double value = kurtosis(tally.moments[c], tally.count);
    if (value > tuned.few_samples &&
        value > std::min(static_cast<double>(tally.count) / tuned.few_samples, 1 / tuned.negligible)) {
      messages.push_back(
          fmt::format("index ({}) has a kurtosis of {:.0f} over {} samples: rare large values make its "
                      "variance, and so the standard error, unreliable. Compare several seeds.",
                      fmt::join(tally.index, ","), value, tally.count));
    }
  }
}

/// Within the tolerance by its numbers, but a limit kept the check from seeing some increments fall.
void warn_of_rising_increments(const Context& context, const ClosingCheck& check, const Assessment& errors,
                               std::vector<std::string>& messages) {
  const int c = errors.most_biased();
  const std::vector<Tail>& tails = check.tails().of(c);
  for (int d = 0; d < std::ssize(tails); ++d) {
    const auto limit = context.family.limit(d, context.state.corner[d] + 1);
    if (!limit || tails[d].falling || tails[d].size < std::sqrt(tuned.negligible) * errors.tolerance[c])
      continue;
    messages.push_back(
        fmt::format("the differences of {} are not falling yet at its limit, so the bias may be too low: {}",
                    context.family.directions()[d].name, limit->remedy));
  }
}

/// Most of the bias is what no increment has seen, so the estimate may be anywhere within it.
void warn_of_unresolved_fields(const Context& context, const ClosingCheck& check, const Assessment& errors,
                               std::vector<std::string>& messages) {
  const int c = errors.most_biased();
  for (int d = 0; d < context.family.dimensions(); ++d) {
    if (const double part = check.tails().of(c)[d].unresolved;
        part > std::max(errors.tolerance[c], errors.bias[c] / 2)) {
      messages.push_back(fmt::format(
          "{} is far too coarse for the correlation length, which leaves an error of up to {:.2g}. Allow a "
          "much finer one, or give a region whose field is this fine its effective conductivity instead.",
          context.family.directions()[d].name, part));
    }
  }
}

void warn_of_equal_samples(const Context& context, std::vector<std::string>& messages) {
  const std::vector<Tally>& tallies = context.state.tallies;
  if (context.family.is_analytic() || tallies.empty() || tallies[0].count == 0 || !tallies[0].is_random)
    return;
  for (const QuantityLayout& quantity : context.family.quantities()) {
    if (quantity.use != QuantityLayout::Use::quantity) continue;
    const auto varies = [&](const Tally& tally) {
      return tally.count > 0 && tally.moments[quantity.first].m2 > 0;
    };
    if (std::ranges::any_of(tallies, varies)) continue;
    messages.push_back(
        fmt::format("all samples of '{}' are equal. Its error allows for a rare event about as large as its "
                    "value, or as 1. Raise min_samples to look further.",
                    quantity.name));
  }
}

void add_statistics(const Context& context, const Assessment& errors, Result& result) {
  for (std::size_t s = 0; s < context.method.statistics.size(); ++s) {
    const Statistic& statistic = context.method.statistics[s];
    if (errors.statistics.empty()) {
      result.statistics.push_back({statistic.name, NAN, INFINITY, INFINITY, INFINITY, statistic.abs_tol});
      continue;
    }
    const PlugInEstimate& estimate = errors.statistics[s];
    result.statistics.push_back({statistic.name, estimate.value, estimate.rmse(errors), estimate.bias(errors),
                                 estimate.standard_error(errors), estimate.tolerance});
    const Tally& values = context.state.tallies[0];
    if (estimate.is_constant) {
      result.messages.push_back(
          fmt::format("the quantity of '{}' is not random, or is the same in every sample.", statistic.name));
    } else if (context.state.statistics.list[s].is_probability() &&
               (estimate.value == 0 || estimate.value == 1)) {
      result.messages.push_back(fmt::format(
          "no sample of '{}' has crossed its threshold, so the chance of that is below about {:.1g}.",
          statistic.name, 3 * std::max(estimate.rmse(errors), 1 / static_cast<double>(values.count))));
    }
  }
}

void explain_statistics(const Context& context, const Assessment& errors,
                        std::vector<std::string>& messages) {
  for (std::size_t s = 0; s < errors.statistics.size(); ++s) {
    const PlugInEstimate& estimate = errors.statistics[s];
    const std::string& name = context.method.statistics[s].name;
    if (estimate.rmse(errors) <= estimate.tolerance) continue;
    if (estimate.workable > estimate.tolerance) {
      messages.push_back(
          fmt::format("'{}' cannot be told from zero, or is a quantile in a gap of the law, so its tolerance "
                      "cannot be met. Give it a larger abs_tol.",
                      name));
    } else if (estimate.fixed_error() > estimate.tolerance / 2) {
      messages.push_back(
          fmt::format("'{}' cannot be pinned down, as its quantity takes a value at the threshold, or very "
                      "near it, with a chance that is not small. Move the threshold or the level a little.",
                      name));
    }
  }
}

void explain_limit(const Context& context, const ClosingCheck& check, const Assessment& errors,
                   std::vector<std::string>& messages) {
  const std::size_t before = messages.size();
  if (const auto level = check.planner(errors).level_out_of_reach()) {
    messages.push_back(fmt::format("no mesh within reach would meet the tolerance, so the run stops here: {}",
                                   context.family.limit(context.family.nested_direction().value_or(0), *level)
                                       .value_or(Limit())
                                       .remedy));
  }
  const Index finest = context.state.finest();
  const int c = errors.most_biased();
  for (int d = 0; d < std::ssize(finest); ++d) {
    const auto limit = context.family.limit(d, finest[d] + 1);
    if (!limit || limit->exact) continue;
    const std::string& name = context.family.directions()[d].name;
    if (!context.state.is_closed()) {
      messages.push_back(fmt::format("{} is at its limit: {}", name, limit->remedy));
    } else if (const Tail tail = check.tails().of(c)[d];
               tail.size > std::sqrt(tuned.negligible) * errors.bias[c]) {
      messages.push_back(fmt::format("{} is at its limit and leaves a bias of {} {:.2g}: {}", name,
                                     tail.falling ? "about" : "perhaps much more than", tail.size,
                                     limit->remedy));
    }
  }
  explain_statistics(context, errors, messages);
  if (messages.size() == before && errors.vanishing.empty()) {
    messages.push_back(
        fmt::format("the tolerance needs over {} samples of one index. Loosen it.", kMostSamples));
  }
}

std::string explain_time_limit(const Assessment& errors) {
  const int c = errors.furthest();
  return fmt::format(
      "the time ran out with the error at {:.2g} times the tolerance, mostly from too {}. Allow more time, "
      "or loosen the tolerance.",
      errors.rmse(c) / errors.tolerance[c],
      errors.bias[c] > kBiasShare * errors.rmse(c) ? "coarse levels" : "few samples");
}

}  // namespace

Result summary(const Context& context, const ClosingCheck& check, Status status) {
  const State& state = context.state;
  const Assessment errors(state, context.family);
  Result result;
  result.status = status;
  // A run that was stopped between a move and its samples has the tails of terms that are gone.
  const bool is_current =
      status == Status::converged || status == Status::limit_reached ||
      std::ranges::all_of(state.tallies, [](const Tally& tally) { return tally.count > 0; });
  const Tails tails = is_current && state.is_closed() ? check.current_tails() : Tails();
  add_statistics(context, errors, result);
  for (const QuantityLayout& layout : context.family.quantities()) {
    if (layout.use != QuantityLayout::Use::quantity) continue;
    std::vector<Estimate> parts;
    for (int c = layout.first; c < layout.first + layout.count; ++c) {
      Estimate& part = parts.emplace_back(estimate_of(state, errors, c));
      if (!std::isnan(part.mean)) part.std_rmse = deviation_error(context, tails, errors, c);
    }
    Quantity& quantity = result.quantities.emplace_back();
    static_cast<Estimate&>(quantity) = std::ranges::max(parts, {}, &Estimate::rmse);
    quantity.name = layout.name;
    quantity.tolerance = errors.asked[layout.first];
    quantity.std_rmse = std::ranges::max(parts, {}, &Estimate::std_rmse).std_rmse;
    for (const QuantileSketch& sketch : state.statistics.sketches) {
      if (sketch.of == layout.first && !errors.statistics.empty())
        quantity.distribution = distribution_of(state, errors, sketch);
    }
    if (layout.is_field) quantity.nodes = std::move(parts);
  }
  const int c = errors.furthest();
  for (const Tally& tally : state.tallies) {
    if (!tally.contributes()) continue;
    const char* role = tally.role == Role::closing ? "closing" : tally.role == Role::old ? "old" : "active";
    const Moments& sums = tally.moments[c];
    result.indices.push_back({tally.index, role, tally.count, sums.mean, sample_variance(sums, tally.count),
                              tally.cost, profit(tally, c)});
  }
  // So that the terms add up to the estimate.
  if (!state.correction.empty()) result.indices.back().mean += state.correction[c];
  if (context.family.quantity_of(c).use == QuantityLayout::Use::quantity)
    warn_of_kurtosis(state, errors, c, result.messages);
  warn_of_equal_samples(context, result.messages);
  if (!check.tails().empty()) warn_of_unresolved_fields(context, check, errors, result.messages);
  if (status == Status::converged && state.is_closed())
    warn_of_rising_increments(context, check, errors, result.messages);
  if (status == Status::limit_reached && !errors.vanishing.empty()) {
    result.messages.push_back(
        fmt::format("the mean of '{}' cannot be told from zero, so no relative tolerance can be met. "
                    "Give abs_tol (--abs-tol) instead.",
                    errors.vanishing));
  }
  if (status == Status::limit_reached) explain_limit(context, check, errors, result.messages);
  if (status == Status::time_limit && std::isfinite(errors.rmse(c)) && !errors.is_within_tolerance())
    result.messages.push_back(explain_time_limit(errors));
  if (!state.bias_is_checked) {
    result.messages.emplace_back(
        state.is_closed()
            ? "the bias is judged on coarser meshes than it needs so far, and can be far too low."
            : "the bias is the paper's estimate, with no closing check, and can be far too low.");
  }
  return result;
}

Progress progress_of(const State& state, const Family& family) {
  const Assessment errors(state, family);
  const int c = errors.furthest();
  const Estimate estimate = estimate_of(state, errors, c);
  Progress progress{family.quantity_of(c).name, estimate.mean, estimate.rmse, errors.tolerance[c],
                    state.finest()};
  for (std::size_t s = 0; s < errors.statistics.size(); ++s) {
    const PlugInEstimate& statistic = errors.statistics[s];
    if (c < state.evaluated() ||
        std::ranges::count(statistic.sensitivities, c, &PlugInEstimate::Sensitivity::component) == 0)
      continue;
    std::tie(progress.mean, progress.rmse, progress.tolerance) =
        std::tuple(statistic.value, statistic.rmse(errors), statistic.tolerance);
  }
  progress.samples = state.samples();
  return progress;
}

}  // namespace mimc
