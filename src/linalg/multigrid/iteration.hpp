// Conjugate gradients with a V-cycle, written once for every back end.

#pragma once

#include "linalg/multigrid/multigrid.hpp"

namespace mimc {

/// What a back end does for the iteration, to all the samples of a batch. Arguments are levels of a
/// Multigrid, and addresses in its workspace. Samples never mix.
class GridOperations {
 public:
  using BySample = std::vector<double>;

  virtual ~GridOperations() = default;

  virtual void assemble(int level) = 0;
  /// out = A in, on the finest level.
  virtual void multiply(int in, int out) = 0;
  /// Gauss and Seidel's sweep from zero. With A = L + D + U:  solution = (L + D)^-1 load,  and
  /// residual = -U solution.
  virtual void sweep_forward(int level, int residual) = 0;
  /// solution = (D + U)^-1 (load - L solution)
  virtual void sweep_backward(int level, int scratch) = 0;
  /// The next level's load is P' in.
  virtual void restrict_to_next(int level, int in) = 0;
  /// The level's solution gains P times the next one's.
  virtual void prolong_from_next(int level) = 0;
  virtual void solve_coarsest() = 0;
  /// A back end may replace this by a recording of it.
  virtual void precondition(const Multigrid& multigrid);

  virtual void fill(int address, int rows, double value) = 0;
  /// to = keep to + add from, for vectors of the finest level.
  virtual void combine(const BySample& keep, int to, const BySample& add, int from) = 0;
  /// segments x 2 x samples: each sum, and that of the summands' sizes.
  virtual std::vector<double> sum(const Segments& segments, int a, int b) = 0;
};

struct Iterated {
  std::vector<double> functionals;  ///< functionals x samples
  std::vector<int> failed;          ///< the samples that did not converge, whose values mean nothing
  int iterations = 0;
};

/// Leaves (u, -1) at Multigrid::unknowns. A sample stops changing once it has converged, so its bits do not
/// depend on the others.
Iterated conjugate_gradients(const Multigrid& multigrid, GridOperations& on, int samples,
                             int most_iterations);

/// For a sample, whose random factors can make it harder than Multigrid::iterations says.
inline int most_iterations(const Multigrid& multigrid) {
  return 100 + 5 * multigrid.iterations;
}

}  // namespace mimc
