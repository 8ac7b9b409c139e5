#pragma once

#include "estimator/refinement.hpp"
#include "estimator/tails.hpp"

namespace mimc {

/// The checked stop. One more term, the residual, makes the estimate unbiased for g at a corner that
/// bounds the index set, whatever the set has missed. What lies beyond the corner is one tail per
/// direction, extrapolated from its last faces. Moving the corner adds terms, so no sample of the estimate is
/// lost.
class ClosingCheck final : public Refinement {
 public:
  explicit ClosingCheck(Context& context) : context_(context), state_(context.state), terms_(context) {}

  /// Freezes the index set, and adds the residual and the probes.
  void close();

  void estimate_bias() override;
  bool resample_noisy_faces(const Assessment& errors) override;
  [[nodiscard]] bool suffices(const Assessment& errors) const override;
  bool refine(const Assessment& errors) override;

  /// As of the last estimate_bias, if any.
  [[nodiscard]] const Tails& tails() const { return tails_; }
  /// If the mesh's tail will not meet the tolerance on any level that the limits allow, and these are still
  /// far off: the first level that they rule out.
  [[nodiscard]] std::optional<int> level_out_of_reach(const Assessment& errors) const;

 private:
  /// The least corner, from the present one, that is as high as the check needs. From levels below 0 it gets
  /// there last, when the other directions have made their moves on cheap meshes.
  [[nodiscard]] Index checked_corner() const;
  /// The corner one step up in each direction whose faces have not begun to fall.
  [[nodiscard]] Index past_rising_faces(const Assessment& errors) const;
  /// The cheapest corner, not far off, at which the tails should be small enough.
  [[nodiscard]] Index next_corner(const Assessment& errors, const std::vector<double>& growth) const;
  /// `corner` halves the mesh. This is the move to make in its place, or with it, for the fields' sake.
  [[nodiscard]] Index fields_first(Index corner, const Assessment& errors) const;
  [[nodiscard]] bool is_settled(int field, const Index& corner, const Assessment& errors) const;
  /// Whether the next halving will need more than the least number of samples.
  [[nodiscard]] bool needs_many_samples(const Assessment& errors) const;
  /// Per direction: the factor by which an evaluation at `corner` costs more than one a step lower.
  /// It sets terms up and so can be interrupted: call it before changing the state.
  [[nodiscard]] std::vector<double> cost_growth(const Index& corner) const;
  [[nodiscard]] int costliest(const std::vector<double>& growth) const;

  Context& context_;
  State& state_;
  ClosingTerms terms_;
  Tails tails_;
};

}  // namespace mimc
