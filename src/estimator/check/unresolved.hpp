// What the variance that a level leaves unresolved says about its bias.

#pragma once

#include "estimator/check/tail.hpp"
#include "estimator/context.hpp"

namespace mimc {

/// While the unresolved variance is large and hardly falling, small increments prove nothing. This is the
/// part of it that the last halving cannot vouch for.
double unvouched(double unresolved, double before_halving);

/// Family::unresolved along one direction, at the corner and the three steps below it.
class Unresolved {
 public:
  Unresolved(const Context& context, int direction);

  /// Zeros where it is not known.
  [[nodiscard]] std::array<double, 4> by_step(int component) const;
  /// At the corner. A field that is ahead of the mesh leaves this to the mesh's tail. If one mesh is the
  /// truth, what that cannot show is no error.
  [[nodiscard]] double unvouched(int component) const;

 private:
  bool is_nested_;
  std::vector<std::vector<double>> by_step_;
  // For an expansion: of the direction that resolves it.
  std::vector<double> by_mesh_;
  bool is_one_mesh_ = false;
};

/// A field's increments scatter, but go with the variance that they resolve. So its tail is at most what is
/// still unresolved, at the highest price that the last increments show.
void bound_by_unresolved(Tail& tail, std::span<const LevelIncrement> increments,
                         const std::array<double, 4>& unresolved);

}  // namespace mimc
