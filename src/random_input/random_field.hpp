// A problem's random field: its expansion, in its own units, by levels.

#pragma once

#include "random_input/composition.hpp"
#include "random_input/posterior.hpp"

namespace mimc {

/// A field's normals [first, last).
struct NormalRange {
  int first;
  int last;

  auto operator<=>(const NormalRange&) const = default;
};

/// A Gaussian field. It lives on one box in its own axes, so every mesh sees the same field.
class RandomField {
 public:
  /// Throws InputError if the correlation lengths do not fit the dimension.
  RandomField(FieldSpec spec, const Box& box, int dimension, const Eigensolver& solver);

  /// The terms at a level: doubling, up to the end of the spectrum. Levels below zero halve.
  int terms(int level);
  /// The share of the variance that the first `count` terms hold.
  double captured(int count);
  /// Whether `count` terms are all there are.
  bool is_complete(int count);

  /// Maps whose sum takes a range to the field's means over some cells. `averages(a)` is those cells' average
  /// with axis a first. Threads may call it at once.
  std::vector<Composition> compositions(
      const NormalRange& range, const std::function<std::shared_ptr<const CellAverage>(int)>& averages,
      SetupPool& pool);

  /// `measurements` are of this field over its deviation, at places that come from in_unit_box.
  void condition(Measurements measurements);
  /// Null if it has no observations.
  [[nodiscard]] Posterior* posterior() const { return posterior_.get(); }
  [[nodiscard]] Point in_unit_box(const Point& point) const;
  [[nodiscard]] const Correlation& correlation() const { return correlation_; }

  [[nodiscard]] const FieldSpec& spec() const { return spec_; }
  [[nodiscard]] const Box& box() const { return box_; }
  Expansion& expansion() { return *expansion_; }

 private:
  FieldSpec spec_;
  Box box_;
  int dimension_;
  std::string solver_name_;
  Correlation correlation_;
  std::unique_ptr<Expansion> expansion_;
  std::unique_ptr<Posterior> posterior_;
};

}  // namespace mimc
