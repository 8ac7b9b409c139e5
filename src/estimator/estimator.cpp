#include "estimator/estimator.hpp"

#include <algorithm>

#include "estimator/allocation.hpp"
#include "estimator/statistics/placement.hpp"
#include "estimator/summary.hpp"
#include "estimator/tuning.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

void check(const Method& method, int directions) {
  for (const double tolerance : {method.rel_tol, method.abs_tol}) {
    if (!std::isfinite(tolerance) || tolerance < 0)
      refuse("the tolerance is {}. Give a positive number.", tolerance);
  }
  if (method.min_samples < 0 || method.min_samples > kMostSamples)
    refuse("min_samples: it is {}. Give a number from 0 to {}.", method.min_samples, kMostSamples);
  const bool positive =
      std::ranges::all_of(method.weights, [](double w) { return std::isfinite(w) && w > 0; });
  if (!positive || (!method.weights.empty() && std::ssize(method.weights) != directions)) {
    refuse("weights: give {} positive numbers, one per direction.", directions);
  }
}

}  // namespace

Estimator::Estimator(State& state, Family& family, const Method& method)
    : family_(family, method, state),
      context_(state, family_, method),
      state_(state),
      set_(context_),
      check_(context_) {
  check(method, family.dimensions());
  const double rel_tol =
      method.rel_tol == 0 && method.abs_tol == 0 ? kDefaultRelativeTolerance : method.rel_tol;
  if (state.rel_tol != rel_tol || state.abs_tol != method.abs_tol) state.stage = -1;
  state.rel_tol = rel_tol;
  state.abs_tol = method.abs_tol;
  samples_again_ = !adopt_plans(state, family_.wanted());
}

// Each step below does nothing if the state shows that it is done, so a resumed run takes the same path.
Status Estimator::run(Scheduler& scheduler) {
  begin(scheduler);
  do {
    adapt(state_.is_closed() ? static_cast<Refinement&>(check_) : set_, scheduler);
  } while (lower_tolerance() || close());
  return Assessment(state_, family_).is_within_tolerance() ? Status::converged : Status::limit_reached;
}

/// Algorithm 1 of the paper, for one tolerance. The closing check goes through the same steps, with its
/// corner in the place of the active set.
void Estimator::adapt(Refinement& refinement, Scheduler& scheduler) {
  for (;;) {
    // Warm up the new indices, take the optimal numbers of samples, and estimate means and variances.
    const Assessment errors = sample_optimally(refinement, scheduler);
    // Until the sum of |mean| over the active set is below tolerance / sqrt(2):
    if (refinement.suffices(errors)) return;
    // move the active index of largest profit to the old set, and activate its admissible neighbours.
    if (!refinement.refine(errors) && !sample_at_limit(errors)) return;
  }
}

void Estimator::begin(Scheduler& scheduler) {
  if (context_.method.stop == Stop::checked && state_.variance_reduction.reflects.empty())
    state_.variance_reduction = context_.family.variance_reduction(context_.method.seed);
  state_.tallies.empty() ? set_.start() : set_.reopen();
  if (!measure_alike(state_.statistics, family_.wanted()))
    start_plans(context_, family_.wanted(), scheduler, family_.evaluated());
}

/// Samples until the variance is within its budget, and noise does not decide on the bias.
Assessment Estimator::sample_optimally(Refinement& refinement, Scheduler& scheduler) {
  for (;;) {
    scheduler.complete(state_, context_.method);
    refinement.estimate_bias();
    if (state_.stage < 0) choose_first_tolerance();
    Assessment errors(state_, context_.family);
    if (review_plans(state_, errors)) continue;
    const bool is_fine_enough = refinement.suffices(errors);
    // A single level waits until it is the right one.
    const bool keeps_samples =
        context_.method.index_set != IndexSet::single || (is_fine_enough && !must_close());
    // A correction that is about to be replaced is not worth samples.
    if (keeps_samples && allocate_samples(state_, errors, variance_budget(errors, false), is_fine_enough))
      continue;
    if (refinement.resample_noisy_increments(errors)) continue;
    if (!state_.is_closed() || !is_fine_enough || !even_out_effort(state_, errors)) return errors;
  }
}

/// No term is left to add, so only samples can help.
bool Estimator::sample_at_limit(const Assessment& errors) {
  return !must_close() && allocate_samples(state_, errors, variance_budget(errors, true), true);
}

bool Estimator::close() {
  if (!must_close()) return false;
  check_.close();
  return true;
}

std::vector<double> Estimator::variance_budget(const Assessment& errors, bool is_at_limit) const {
  const double safety = context_.method.stop == Stop::checked ? tuned.variance_safety : 1;
  std::vector<double> budget(errors.components());
  for (int c = 0; c < errors.components(); ++c) {
    const double whole = errors.goal[c] * errors.goal[c];
    const double bias = errors.bias[c] * errors.bias[c];
    // At a limit the bias may be over its share, and yet within the tolerance if the variance gives way.
    const bool gives_way = is_at_limit && errors.bias[c] < tuned.aim * errors.goal[c];
    budget[c] = safety * std::max(whole - bias, gives_way ? 0 : whole / 2);
    // Beside a bias that is surely large, a far smaller variance would tell nothing.
    const double surely = state_.is_closed() ? check_.tails().bias(c, &Tail::lower)
                          : must_close()     ? errors.bias[c] / 2
                                             : 0;
    budget[c] = std::max(budget[c], std::pow(tuned.minor_share * surely / 2, 2));
  }
  return budget;
}

/// Starts the continuation at the error that the samples so far already have.
void Estimator::choose_first_tolerance() {
  const Assessment errors(state_, context_.family);
  const int c = errors.worst([&](int component) { return errors.rmse(component) / errors.goal[component]; });
  const double stages = std::log(errors.rmse(c) / errors.goal[c]) / std::log(tuned.continuation);
  state_.stage = stages > 0 ? static_cast<int>(std::min(stages, 100.0)) : 0;
}

bool Estimator::lower_tolerance() {
  const Assessment errors(state_, context_.family);
  const int worst = errors.most_biased();
  const bool is_met =
      must_close() ? set_.suffices(errors) : errors.bias[worst] < tuned.aim * errors.goal[worst];
  if (!is_met) return false;
  const int c = errors.furthest();
  std::erase_if(state_.milestones, [&](const Milestone& earlier) {
    return earlier.tolerance < std::sqrt(tuned.continuation) * errors.goal[c];
  });
  state_.milestones.push_back({errors.goal[c], errors.mean[c], errors.rmse(c), state_.seconds});
  if (state_.stage == 0) return false;
  --state_.stage;
  return true;
}

std::vector<Tail> Estimator::tails() const {
  if (check_.tails().empty()) return {};
  return check_.tails().of(Assessment(state_, context_.family).furthest());
}

Result Estimator::summarise(Status status) const {
  return summary(context_, check_, status);
}

}  // namespace mimc
