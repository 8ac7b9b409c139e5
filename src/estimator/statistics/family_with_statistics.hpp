// Adds to a family the components whose means give its statistics.

#pragma once

#include "estimator/state.hpp"

namespace mimc {

/// A family with the derived components of some statistics after its own.
class FamilyWithStatistics final : public Family {
 public:
  /// Throws InputError if a statistic does not fit the family.
  FamilyWithStatistics(Family& inner, const Method& method, const State& state);

  /// With no derived components yet.
  [[nodiscard]] const StatisticPlans& wanted() const { return wanted_; }
  [[nodiscard]] int evaluated() const { return inner_.components(); }

  [[nodiscard]] const std::vector<Direction>& directions() const override { return inner_.directions(); }
  [[nodiscard]] const std::vector<QuantityLayout>& quantities() const override { return quantities_; }
  int normals(int direction, int level) override { return inner_.normals(direction, level); }
  std::optional<Limit> limit(int direction, int level) override { return inner_.limit(direction, level); }
  void set_up(std::span<const Term* const> terms, int threads) override { inner_.set_up(terms, threads); }
  double work(const Term& term) override { return inner_.work(term); }
  double paper_cost(const Index& index) override { return inner_.paper_cost(index); }
  VarianceReduction variance_reduction(std::uint64_t seed) override {
    return inner_.variance_reduction(seed);
  }
  std::vector<double> unresolved(int direction, int level) override;
  std::vector<double> estimated_error(int direction, int level) override;
  [[nodiscard]] bool is_analytic() const override { return inner_.is_analytic(); }
  [[nodiscard]] RareValues rare_values() const override;
  [[nodiscard]] int least_values() const override { return inner_.least_values(); }

 private:
  /// Adds what shifts of the quantities would do to the derived components.
  [[nodiscard]] std::vector<double> with_derived(std::vector<double> effects) const;
  void add(const Statistic& statistic, const Method& method);
  void add_layout(const std::string& name, int of, QuantityLayout::Use use);

  Family& inner_;
  const State& state_;
  StatisticPlans wanted_;
  std::vector<QuantityLayout> quantities_;
};

}  // namespace mimc
