#include "estimator/estimator.hpp"

#include <algorithm>

#include "estimator/allocation.hpp"
#include "estimator/summary.hpp"
#include "estimator/tuning.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

constexpr double kDefaultRelativeTolerance = 1e-3;
constexpr int kLevelsForZero = 5;  // a quantity that is all bias by this level is taken to be zero

void check(const Method& method, int directions) {
  for (const double tolerance : {method.rel_tol, method.abs_tol}) {
    if (!std::isfinite(tolerance) || tolerance < 0)
      refuse("the tolerance is {}. Give a positive number.", tolerance);
  }
  const bool positive =
      std::ranges::all_of(method.weights, [](double w) { return std::isfinite(w) && w > 0; });
  if (!positive || (!method.weights.empty() && std::ssize(method.weights) != directions)) {
    refuse("weights: give {} positive numbers, one per direction.", directions);
  }
}

}  // namespace

Estimator::Estimator(State& state, Family& family, const Method& method)
    : bench_(state, family, method), state_(state), set_(bench_), check_(bench_) {
  check(method, family.dimensions());
  const double rel_tol =
      method.rel_tol == 0 && method.abs_tol == 0 ? kDefaultRelativeTolerance : method.rel_tol;
  if (state.rel_tol != rel_tol || state.abs_tol != method.abs_tol) state.stage = -1;
  state.rel_tol = rel_tol;
  state.abs_tol = method.abs_tol;
}

// Algorithm 1 of the paper, inside the continuation and followed by the closing check. Each pass
// takes the samples that are due, then makes one decision.
Status Estimator::run(Scheduler& scheduler) {
  const Method& method = bench_.method;
  state_.tallies.empty() ? set_.start() : set_.reopen();
  for (;;) {
    // Warm up new indices, and bring the others to their number of samples.
    scheduler.complete(state_, method.cost, method.seed);
    Refinement& refinement = state_.is_closed() ? static_cast<Refinement&>(check_) : set_;
    state_.bias = refinement.bias();
    if (state_.is_closed()) state_.correction = check_.corrections();
    state_.bias_is_checked = state_.is_closed() && check_.is_high_enough();
    if (state_.stage < 0) choose_first_tolerance();
    const Assessment now(state_, bench_.family);
    if (now.stalled && std::ranges::max(state_.finest()) >= kLevelsForZero) return Status::limit_reached;
    if (refinement.sharpen(now)) continue;

    // The variance: optimal numbers of samples. A single level waits until it is the right one.
    const bool must_close = method.stop == Stop::checked && !state_.is_closed();
    const bool fine_enough = refinement.suffices(now);
    const bool keeps_samples = method.index_set != IndexSet::single || (fine_enough && !must_close);
    if (keeps_samples && allocate_samples(state_, now, variance_budget(now, 0.5))) continue;

    // The bias: move the most profitable active index to the old set, and add its neighbours.
    if (!fine_enough && refinement.refine(now)) continue;

    if (state_.is_closed() && even_out_effort(state_, now)) continue;
    if (fine_enough && lower_tolerance(now)) continue;
    if (must_close) {
      check_.close();
      continue;
    }
    // At a limit the bias may be over its share, and yet leave room for a smaller variance.
    const int c = now.most_biased();
    const bool reachable = now.bias[c] < 0.95 * now.goal[c];
    if (!fine_enough && allocate_samples(state_, now, variance_budget(now, reachable ? 0.09 : 0.5))) continue;
    if (!fine_enough && reachable && lower_tolerance(now)) continue;
    const int last = now.furthest();
    return now.rmse(last) <= now.tolerance[last] ? Status::converged : Status::limit_reached;
  }
}

std::vector<double> Estimator::variance_budget(const Assessment& now, double least) const {
  const bool checked = bench_.method.stop == Stop::checked;
  std::vector<double> budget(now.components());
  for (int c = 0; c < now.components(); ++c) {
    const double whole = now.goal[c] * now.goal[c];
    budget[c] =
        (checked ? tuning::kVarianceSafety : 1) * std::max(whole - now.bias[c] * now.bias[c], least * whole);
  }
  return budget;
}

/// Starts the continuation at the error that the samples so far already have.
void Estimator::choose_first_tolerance() {
  const Assessment now(state_, bench_.family);
  const int c = now.worst([&](int component) { return now.rmse(component) / now.goal[component]; });
  const double stages = std::log(now.rmse(c) / now.goal[c]) / std::log(tuning::kContinuation);
  state_.stage = stages > 0 ? static_cast<int>(std::min(stages, 100.0)) : 0;
}

bool Estimator::lower_tolerance(const Assessment& now) {
  const int c = now.furthest();
  std::erase_if(state_.milestones,
                [&](const Milestone& earlier) { return earlier.tolerance < 1.1 * now.goal[c]; });
  state_.milestones.push_back({now.goal[c], now.mean[c], now.rmse(c), state_.seconds});
  if (state_.stage == 0) return false;
  --state_.stage;
  return true;
}

std::vector<Tail> Estimator::tails() const {
  return state_.is_closed() ? check_.tails(Assessment(state_, bench_.family).furthest())
                            : std::vector<Tail>();
}

Result Estimator::summarise(Status status) const {
  return summary(bench_, check_, status);
}

}  // namespace mimc
