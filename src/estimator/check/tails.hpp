// The bias: every direction's tail, and their sum.

#pragma once

#include "estimator/check/closing_terms.hpp"
#include "estimator/check/richardson.hpp"
#include "estimator/variances.hpp"

namespace mimc {

/// What lies beyond the corner, by component and direction, from the increments and from what the family
/// knows.
class Tails {
 public:
  Tails() = default;
  /// Every term must have samples.
  Tails(const Context& context, const ClosingTerms& terms);

  [[nodiscard]] bool empty() const { return tails_.empty(); }
  /// Per direction.
  [[nodiscard]] const std::vector<Tail>& of(int component) const { return tails_[component]; }
  [[nodiscard]] const std::vector<IncrementSource>& sources(int direction) const {
    return sources_[direction];
  }
  /// What the sizes of the tails add up to, or their lower values.
  [[nodiscard]] double bias(int component, double Tail::*part) const;
  /// The tally whose further samples would steady a tail most for their cost.
  [[nodiscard]] std::size_t noisiest(const State& state, int direction, int component) const;

  /// Writes the bias, the correction, and what the correction adds to each tally's variance.
  void record(State& state) const;

 private:
  void measure(const Context& context, int direction);
  [[nodiscard]] std::vector<LevelIncrement> increments(const Context& context, int direction,
                                                       int component) const;
  [[nodiscard]] std::optional<Tail> prediction(const Context& context, int direction, int component,
                                               const Expectation& expected) const;
  void record_gains(State& state, int direction, int component) const;

  std::vector<Unseen> unseen_;                         ///< per component
  std::vector<std::vector<IncrementSource>> sources_;  ///< per direction
  std::vector<std::vector<Tail>> tails_;               ///< components x directions
  std::vector<std::vector<Tail>> bounds_;              ///< the same, with nothing predicted
};

}  // namespace mimc
