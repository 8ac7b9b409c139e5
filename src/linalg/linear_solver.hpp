// How the samples of one LinearSystem are solved: the choice between elimination and multigrid, and the
// structures that each takes. It does no arithmetic on samples; the back ends do.

#pragma once

#include <functional>
#include <mutex>
#include <optional>

#include "linalg/multigrid/multigrid.hpp"
#include "linalg/waves.hpp"

namespace mimc {

/// Each structure is made when first asked for, or read from the cache.
class LinearSolver {
 public:
  enum class Iterates { never, if_cheaper, if_possible };

  /// The functions are called only for what the cache lacks, on any thread.
  struct Source {
    std::function<LinearSystem()> system;
    std::uint64_t key = 0;  ///< a hash of what the functions give
    std::string name;       ///< for messages
    Storage storage = Storage::factor;
    Iterates iterates = Iterates::never;
    // The rest is for multigrid.
    std::function<std::vector<Transfer>()> transfers{};
    /// The iterations that a typical sample takes, or 0 if more than `most`.
    std::function<int(const Multigrid&, int most)> probe{};
    int dimension = 3;        ///< in which the unknowns lie, which says how long separators are
    bool direct_fits = true;  ///< in the memory, or in what multigrid would take
    double rel_tol = 1;       ///< of the run, which multigrid must stay well within
  };

  /// Chooses the method by a prediction of cost that depends on the system alone, unless only multigrid fits.
  /// `at_hand` saves a call of Source::system.
  explicit LinearSolver(Source source, std::optional<LinearSystem> at_hand = {});

  // The rows of a solve's input and output.
  [[nodiscard]] int coefficients() const {
    return multigrid() != nullptr ? multigrid_.coefficients : plan_->coefficients;
  }
  [[nodiscard]] int outputs() const {
    return multigrid() != nullptr ? multigrid_.outputs() : plan_->outputs();
  }
  /// Of one solve; see Plan::work.
  [[nodiscard]] double work() const {
    return multigrid() != nullptr ? multigrid_.work(multigrid_.iterations) : plan_->work();
  }

  /// Null if the method is direct.
  [[nodiscard]] const Multigrid* multigrid() const {
    return multigrid_.levels.empty() ? nullptr : &multigrid_;
  }
  /// It can be asked for whatever the method, by any thread. Throws if it is a last resort and does not fit.
  const Plan& plan();
  /// Assembled anew.
  [[nodiscard]] LinearSystem system() const { return source_.system(); }

  // For a GPU.
  const Multigrid& coloured_multigrid();
  /// Of the plan, or of the multigrid's coarsest.
  const WaveSchedule& waves();

 private:
  Multigrid choose(std::optional<LinearSystem>& system) const;
  void load_plan(std::optional<LinearSystem> system);

  Source source_;
  Multigrid multigrid_;
  std::mutex planning_;
  std::optional<Plan> plan_;
  std::optional<Multigrid> coloured_;
  std::optional<WaveSchedule> waves_;
};

}  // namespace mimc
