// Growth of the index set, by profit or by a fixed shape.

#pragma once

#include "estimator/context.hpp"
#include "estimator/refinement.hpp"

namespace mimc {

/// The paper's profit, E / sqrt(V W), of a tally for one component.
double profit(const Tally& tally, int component);

/// Grows an index set of any kind. Its bias is the paper's: the sum of |mean| over the active indices.
class SetGrowth final : public Refinement {
 public:
  explicit SetGrowth(Context& context) : context_(context), state_(context.state) {}

  /// Adds the first terms: for the adaptive set, the simplex of level 2.
  void start();
  /// After a resume with higher limits: reopens the set where the old limits had stopped it.
  void reopen();

  void estimate_bias() override;
  bool resample_noisy_increments(const Assessment& errors) override;
  [[nodiscard]] bool suffices(const Assessment& errors) const override;
  bool refine(const Assessment& errors) override;

 private:
  bool add_most_profitable(int component);
  bool add_shell();
  bool add_level();
  void settle(Tally& tally) const;

  /// The part of the bias that growth can remove, and the part at the limits that it cannot.
  [[nodiscard]] std::pair<double, double> open_and_stuck(int component) const;
  [[nodiscard]] double allowance(const Assessment& errors, int component) const;
  [[nodiscard]] Allowed allowed() const;
  [[nodiscard]] Indices old_indices() const;
  [[nodiscard]] bool is_surrounded(const Indices& set, const Index& index) const;

  Context& context_;
  State& state_;
};

}  // namespace mimc
