// The weights and antithetic twins of mixed differences, steps and increments.

#pragma once

#include "estimator/family.hpp"
#include "estimator/index_sets.hpp"
#include "sampling/normal_layout.hpp"

namespace mimc {

/// Makes the terms of a run. Each has its own random stream. Negating normals never changes a
/// term's mean, as they are symmetric; it cancels the part of its variance that is odd in them.
class TermFactory {
 public:
  /// With no variance reduction, or an empty one, no normal is widened and all new ones are reflected.
  TermFactory(Family& family, Sampling sampling, std::uint64_t seed,
              const VarianceReduction* variance_reduction = nullptr)
      : family_(family), sampling_(sampling), seed_(seed), variance_reduction_(variance_reduction) {}

  /// The mixed difference at `index`.
  [[nodiscard]] Term difference(const Index& index) const;
  /// g at `to`, less g at `from` unless that is empty. They are at most one step apart.
  [[nodiscard]] Term step(const Index& from, const Index& to) const;
  /// g at `corner` less the differences of `set`: all that the set misses below the corner.
  [[nodiscard]] Term residual(const Indices& set, const Index& corner) const;
  /// One output for each of `tops`: its increment, the change in g over the last step along `direction`. If
  /// the first `is_a_step` of the estimate too, it comes once more, before them.
  [[nodiscard]] Term increments(const std::vector<Index>& tops, int direction, bool is_a_step,
                                bool reflects_all) const;

 private:
  using Sum = std::map<Evaluation, double>;

  [[nodiscard]] bool reduces_variance() const {
    return variance_reduction_ != nullptr && !variance_reduction_->reflects.empty();
  }
  [[nodiscard]] bool reflects(int direction, int level) const;
  void reflect_new(Sum& sum, const Index& top, const std::vector<int>& directions) const;
  void reflect(Sum& sum, Sign sign) const;
  [[nodiscard]] Sum step_sum(const Index& from, const Index& to) const;
  [[nodiscard]] Term finish(const std::vector<Sum>& outputs, std::uint64_t identity) const;

  Family& family_;
  Sampling sampling_;
  std::uint64_t seed_;
  const VarianceReduction* variance_reduction_;
};

/// One evaluation of g, with no normal negated.
Evaluation plain_evaluation(const Index& index);
/// That evaluation as a term.
Term plain_term(const Index& index);

/// The normals that a term draws in each direction.
std::vector<int> normals_of(Family& family, const Term& term);
/// Where they come from.
NormalLayout normal_layout(Family& family, const Term& term);

/// The first of a direction's normals that an evaluation negates; its count of them if none.
int first_negated(Family& family, const Evaluation& evaluation, int direction);

}  // namespace mimc
