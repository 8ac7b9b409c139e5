// How a run measures its statistics. It is part of the State, and so of the checkpoint's format.

#pragma once

#include <array>

#include "estimator/family.hpp"
#include "support/normal.hpp"

namespace mimc {

/// A rough picture of a quantity's law.
struct QuantileSketch {
  static constexpr int kPoints = 25;
  static constexpr double normal_at(int point) { return (point - (kPoints - 1) / 2.0) * 0.25; }

  /// The quantile at the level of a standard normal z; beyond the ends, on a straight line.
  [[nodiscard]] double quantile(double z) const;
  /// Its inverse.
  [[nodiscard]] double normal_of(double value) const;
  /// The distance over which the law changes, around there.
  [[nodiscard]] double width(double z) const;
  /// About how fast a component's mean changes as the quantity rises, once that has risen by `risen`.
  [[nodiscard]] double response(const Derived& derived, double risen = 0) const;
  /// Whether the quantity is random, if a run finds these moments. The pilot's solves are direct, and later
  /// ones may not be.
  [[nodiscard]] bool varies(double found_mean, double found_deviation) const;
  /// Stretched and moved to these moments.
  [[nodiscard]] QuantileSketch fitted_to(double new_mean, double new_deviation) const;

  int of = 0;     ///< the quantity's component
  int first = 0;  ///< of its kPoints steps, among the derived components
  double mean = 0;
  double deviation = 0;  ///< zero if it does not vary
  std::array<double, kPoints> quantiles{};
};

/// A statistic, and the derived components that measure it. The first of those steers the run:
///
///   a probability      its step, the gap and the atom
///   a quantile         the same near it, and steps `reach` below and above
///   a tail mean        a ramp near the quantile, its gap, the atom, and steps below, above and at that
///   a deviation        the square
///   an effect          its numerator, and the spread, which steers too
struct StatisticPlan {
  Statistic::Kind kind;
  int sketch;
  int first;  ///< among the derived components
  int variant = 0;
  double value = 0;  ///< as in Statistic
  double rel_tol = 0;
  double abs_tol = 0;
  double reach = 0;
  /// How far the components' smoothing is from what the sketch suggests.
  double narrowing = 1;
  int is_sharp = 0;  ///< not smoothed, as the law has an atom there

  [[nodiscard]] bool is_probability() const {
    return kind == Statistic::Kind::above || kind == Statistic::Kind::below;
  }
  [[nodiscard]] bool is_effect() const { return kind >= Statistic::Kind::main_effect; }
  [[nodiscard]] bool has_level() const {
    return kind == Statistic::Kind::quantile || kind == Statistic::Kind::tail_mean;
  }
  [[nodiscard]] int components() const {
    return kind == Statistic::Kind::quantile    ? 5
           : kind == Statistic::Kind::tail_mean ? 6
           : is_probability()                   ? 3
           : is_effect()                        ? 2
                                                : 1;
  }
};

struct StatisticPlans {
  std::vector<StatisticPlan> list;
  std::vector<QuantileSketch> sketches;
  std::vector<Swap> swaps;
  std::vector<Derived> derived;  ///< empty until a pilot has placed them
  /// levels x sketches, for the nested direction from `first_level` on. Finer levels are left as they are.
  std::vector<Alignment> alignments;
  int first_level = 0;
  int resets = 0;

  [[nodiscard]] int first_unaligned_level() const {
    return first_level + (sketches.empty() ? 0 : static_cast<int>(alignments.size() / sketches.size()));
  }
  /// Gives a term the derived components. Those of a probe are not aligned, as its increments must show the
  /// true trend.
  void equip(Term& term, bool is_probe, std::optional<int> nested) const;
};

/// Held within about 7 of zero.
double normal_quantile(double probability);

}  // namespace mimc
