#pragma once

#include "estimator/closing_terms.hpp"

namespace mimc {

/// The checked stop. One more term, the residual, makes the estimate unbiased for g at a corner that
/// bounds the index set, whatever the set has missed. What lies beyond the corner is one tail per
/// direction, extrapolated from probes. Moving the corner adds terms, so no sample of the estimate is lost.
class ClosingCheck final : public Refinement {
 public:
  explicit ClosingCheck(Workbench& bench) : bench_(bench), state_(bench.state), terms_(bench) {}

  /// Freezes the index set, and adds the residual and the probes.
  void close();

  [[nodiscard]] std::vector<double> bias() const override;
  /// Per component: the predicted part of the tails.
  [[nodiscard]] std::vector<double> corrections() const;
  bool sharpen(const Assessment& now) override;
  [[nodiscard]] bool suffices(const Assessment& now) const override;
  bool refine(const Assessment& now) override;

  /// Whether the corner is as high as the check needs. From levels below 0 it gets there last, when the
  /// other directions have made their moves on cheap meshes.
  [[nodiscard]] bool is_high_enough() const { return checked_corner() == state_.corner; }

  /// Per direction.
  [[nodiscard]] std::vector<Tail> tails(int component) const;

 private:
  [[nodiscard]] Tail tail(const Tally& probe, int component) const;
  [[nodiscard]] Index checked_corner() const;
  /// Whether a halving's face matters, and has too few samples for its spread. Few samples of a skewed face
  /// mostly fall short of it, and of its variance too.
  [[nodiscard]] bool is_shaky(const Tally& probe, int component, double allowance) const;
  /// Whether more samples of a probe could make its tail predictable enough, at less cost than a step.
  [[nodiscard]] bool could_predict(const Tally& probe, int component, double allowance) const;
  /// The corner one step up in each direction whose faces have not begun to fall.
  [[nodiscard]] Index past_rising_faces(const Assessment& now) const;
  /// The cheapest corner, not far off, at which the tails should be small enough.
  [[nodiscard]] Index next_corner(const Assessment& now) const;
  /// Per direction: the factor by which an evaluation at `corner` costs more than one a step lower.
  /// It sets terms up and so can be interrupted: call it before changing the state.
  [[nodiscard]] std::vector<double> cost_growth(const Index& corner) const;

  Workbench& bench_;
  State& state_;
  ClosingTerms terms_;
};

}  // namespace mimc
