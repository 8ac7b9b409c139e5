// Which directions the checked stop refines next.

#pragma once

#include "estimator/assessment.hpp"
#include "estimator/check/tails.hpp"

namespace mimc {

/// Per direction: the factor by which an evaluation at `corner` costs more than one a step lower.
/// It sets terms up and so can be interrupted: call it before changing the state.
std::vector<double> cost_growth(Family& family, const Index& corner);
/// The nested direction, or else the direction of the greatest growth.
int costliest(const Family& family, const std::vector<double>& growth);

/// The least corner, from the present one, that is as high as the check needs. From levels below 0 it gets
/// there last, when the other directions have made their moves on cheap meshes.
Index checked_corner(const Context& context);

/// Chooses where the checked stop takes its corner next. It changes nothing.
class MovePlanner {
 public:
  MovePlanner(const Context& context, const ClosingTerms& terms, const Tails& tails, const Assessment& errors)
      : context_(context), state_(context.state), terms_(terms), tails_(tails), errors_(errors) {}

  /// Nothing if the limits leave no move that would help. It calls cost_growth.
  [[nodiscard]] std::optional<Move> next_move() const;
  /// The corner one step up in each direction whose increments have not begun to fall.
  [[nodiscard]] Index past_rising_increments() const;
  /// If the nested direction's tail will not meet the tolerance on any level that the limits allow, and these
  /// are still far off: the first level that they rule out.
  [[nodiscard]] std::optional<int> level_out_of_reach() const;

 private:
  /// The cheapest corner, not far off, at which the tails should be small enough.
  [[nodiscard]] Index next_corner(const std::vector<double>& growth) const;
  /// `corner` halves the mesh. This is the move to make in its place, or with it, for the sake of the
  /// expansions that it resolves.
  [[nodiscard]] Index expansions_first(Index corner, int nested) const;
  [[nodiscard]] bool is_settled(int direction, const Index& corner) const;
  /// Whether the next halving will need more than the least number of samples.
  [[nodiscard]] bool needs_many_samples(int nested) const;

  const Context& context_;
  const State& state_;
  const ClosingTerms& terms_;
  const Tails& tails_;
  const Assessment& errors_;
};

}  // namespace mimc
