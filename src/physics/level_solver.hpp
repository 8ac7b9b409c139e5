#pragma once

#include <functional>
#include <mutex>

#include "linalg/multigrid/multigrid.hpp"
#include "linalg/waves.hpp"

namespace mimc {

/// How the systems of one mesh are solved, and the structures that takes. Each is made when first asked for,
/// or read from the cache.
class LevelSolver {
 public:
  /// None of it changes meanwhile, so any thread may use it.
  struct Source {
    std::function<LinearSystem()> system;
    const Domain* domain;
    /// Its own mesh, and then those that are made already and that multigrid can use, with whether the one
    /// before came from each by cutting edges.
    std::vector<std::pair<const Mesh*, bool>> meshes;
    std::uint64_t key;  ///< of the system
    SolverMethod method;
    Storage storage;
    std::string name;
    bool direct_fits;    ///< in the memory, or in what multigrid would take
    double rel_tol = 1;  ///< of the run, which multigrid must stay well within
  };

  /// Chooses the method by a prediction of cost that depends on the mesh and the problem alone, unless
  /// only multigrid fits.
  explicit LevelSolver(Source source);

  /// Null if the method is direct.
  [[nodiscard]] const Multigrid* multigrid() const {
    return multigrid_.levels.empty() ? nullptr : &multigrid_;
  }
  /// It can be asked for whatever the method, by any thread. Throws if it is a last resort and does not fit.
  const Plan& plan();
  int coefficients() { return multigrid() != nullptr ? multigrid_.coefficients : plan().coefficients; }
  const Wiring& wiring() { return multigrid() != nullptr ? multigrid_.wiring : plan().wiring; }
  /// Fills the last coefficients, which are products, with typical parameters.
  void fill_typical_products(std::size_t lanes, double* coefficients);
  /// Of one solve; see Plan::work.
  double work() { return multigrid() != nullptr ? multigrid_.work(multigrid_.iterations) : plan().work(); }

  // For a GPU.
  const Multigrid& coloured_multigrid();
  /// Of the plan, or of the multigrid's coarsest.
  const WaveSchedule& waves();

 private:
  Multigrid choose(std::optional<LinearSystem>& system) const;
  [[nodiscard]] std::vector<Interpolation> interpolations() const;
  void load_plan(std::optional<LinearSystem> system);

  Source source_;
  Multigrid multigrid_;
  std::mutex planning_;
  std::optional<Plan> plan_;
  std::optional<Multigrid> coloured_;
  std::optional<WaveSchedule> waves_;
};

/// Meshes up to this size are solved directly, unless the problem says otherwise.
inline double most_nodes_always_direct(int dimension) {
  return dimension == 2 ? 50'000 : 5'000;
}

}  // namespace mimc
