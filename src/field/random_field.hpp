#pragma once

#include "field/composition.hpp"

namespace mimc {

/// A field's normals [first, last).
struct Run {
  int first;
  int last;

  auto operator<=>(const Run&) const = default;
};

/// A region's Gaussian field. It lives on one box, so every mesh sees the same field.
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

  /// Maps whose sum takes a run to the field's means over some cells. `averages(a)` is those cells' average
  /// with axis a first. Threads may call it at once.
  std::vector<Composition> compositions(
      const Run& run, const std::function<std::shared_ptr<const CellAverage>(int)>& averages, Crew& crew);

  [[nodiscard]] const FieldSpec& spec() const { return spec_; }
  [[nodiscard]] const Box& box() const { return box_; }
  Expansion& expansion() { return *expansion_; }

 private:
  FieldSpec spec_;
  Box box_;
  int dimension_;
  std::string solver_name_;
  std::unique_ptr<Expansion> expansion_;
};

}  // namespace mimc
