#pragma once

#include "estimator/refinement.hpp"
#include "estimator/tail.hpp"

namespace mimc {

/// The terms of the checked stop. They keep the estimate unbiased for g at State::corner, and keep one
/// probe near that corner for each direction that has an error left. `costliest` is the direction in
/// which the cost grows fastest.
class ClosingTerms {
 public:
  static constexpr int kLongestMove = 3;  ///< steps in one direction

  explicit ClosingTerms(Workbench& bench) : bench_(bench), state_(bench.state) {}

  /// Adds the residual of the index set, which `corner` bounds, and the first probes.
  void close(const Index& corner, int costliest);

  /// The cheap directions move first. The costliest then climbs by the faces of its own probe, so that
  /// the dearest evaluations of a run serve both the estimate and the check.
  /// A move that `only_checks` a bias already seen to be small keeps the other directions' probes.
  void move_to(const Index& corner, int costliest, bool only_checks = false);

  /// Finest first.
  [[nodiscard]] std::vector<Face> faces(const Tally& probe, int component) const;

 private:
  /// From the present corner, along a diagonal.
  void add_steps(const Index& corner);
  void drop_stale_probes(bool allows_any_lag);
  /// The last `climbed` steps up to the corner are not yet in the estimate.
  void add_probe(int direction, int costliest, int climbed);

  Workbench& bench_;
  State& state_;
};

}  // namespace mimc
