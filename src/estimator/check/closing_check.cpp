#include "estimator/check/closing_check.hpp"

#include "estimator/tuning.hpp"

namespace mimc {

void ClosingCheck::close() {
  const Index corner = bounding_corner(state_.indices());
  const int dearest = costliest(context_.family, cost_growth(context_.family, corner));
  ++state_.iteration;
  terms_.close(corner, dearest);
}

void ClosingCheck::estimate_bias() {
  tails_ = Tails(context_, terms_);
  tails_.record(state_);
  state_.bias_is_checked = checked_corner(context_) == state_.corner;
}

/// A move needs evidence, and so does a stop. Where noise could decide, samples do, unless they would cost
/// more than the halving that they might save.
bool ClosingCheck::resample_noisy_increments(const Assessment& errors) {
  const int c = errors.most_biased();
  const double allowance = kBiasShare * errors.goal[c];
  const bool passes = errors.bias[c] <= allowance;
  if (!passes && tails_.bias(c, &Tail::lower) > allowance) return false;
  bool asked = false;
  for (int d = 0; d < context_.family.dimensions(); ++d) {
    const Tail& tail = tails_.of(c)[d];
    const bool may_save_halving = context_.family.directions()[d].is_nested && tail.size > allowance &&
                                  context_.allows(d, state_.corner[d] + 1);
    const bool is_in_doubt = passes ? tail.could_exceed(allowance) : tail.is_mostly_noise(allowance);
    Tally* tally = is_in_doubt ? &state_.tallies[tails_.noisiest(state_, d, c)] : nullptr;
    if (tally != nullptr &&
        static_cast<double>(tally->count) <
            (may_save_halving ? tuned.warm_up_samples / errors.window() : kMostSamples) &&
        tally->is_random) {
      tally->target = 2 * tally->count;
      asked = true;
    }
    if (may_save_halving) break;  // the other increments may be about to be replaced
  }
  return asked;
}

bool ClosingCheck::suffices(const Assessment& errors) const {
  const int c = errors.most_biased();
  return errors.bias[c] <= kBiasShare * errors.goal[c] &&
         planner(errors).past_rising_increments() == state_.corner &&
         (state_.stage > 0 || state_.bias_is_checked);
}

bool ClosingCheck::refine(const Assessment& errors) {
  const std::optional<Move> move = planner(errors).next_move();
  if (!move) return false;
  ++state_.iteration;
  state_.withdraw_correction();
  terms_.make(*move);
  return true;
}

}  // namespace mimc
