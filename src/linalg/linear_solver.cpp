#include "linalg/linear_solver.hpp"

#include "linalg/direct_cost.hpp"
#include "support/cache.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

constexpr int kMostProbeIterations = 1000;
constexpr double kLeastLastStep = 1e-13;
/// Of multigrid, for the prediction to be trusted.
constexpr double kLeastGain = 1.25;
/// No multigrid solve takes less work for each entry of the graph.
constexpr double kLeastWorkPerEntry = 500;
/// Nor one for elements of a higher degree, with its set-up, which their few samples hardly share.
constexpr double kLeastWorkPerEntryOfHigherDegree = 8000;

}  // namespace

LinearSolver::LinearSolver(Source source, std::optional<LinearSystem> at_hand) : source_(std::move(source)) {
  if (source_.iterates != Iterates::never) {
    multigrid_ = cached(cache::kMultigrid, hash_of(source_.key, source_.iterates, source_.direct_fits),
                        [&] { return choose(at_hand); });
    multigrid_.last_step = std::clamp(source_.rel_tol / 10, kLeastLastStep, multigrid_.last_step);
    if (multigrid() != nullptr) return;
    if (!source_.direct_fits) plan();  // which says so
  }
  load_plan(std::move(at_hand));
}

/// Stretched cells and anisotropy show in the probe's iterations. An empty multigrid stands for the direct
/// method, and then `system` is left for its plan.
Multigrid LinearSolver::choose(std::optional<LinearSystem>& system) const {
  if (!system) system = source_.system();
  const Graph graph = graph_of(*system);
  const auto direct_work = [&] {
    return system->order.empty() ? guess_direct_work(graph, system->unknowns, source_.dimension)
                                 : 2 * analyse(graph, system->unknowns, system->order).multiply_adds();
  };
  const double direct = source_.iterates == Iterates::if_cheaper && source_.direct_fits
                            ? direct_work() / kLeastGain
                            : kInfinity;
  const double least = system->order.empty() ? kLeastWorkPerEntry : kLeastWorkPerEntryOfHigherDegree;
  if (system->unknowns == 0 || direct < least * graph.start[system->unknowns]) return {};
  Multigrid made = make_multigrid(*system, graph, source_.transfers(), Sweepers::few);
  system.reset();
  const double break_even = (direct - made.work(0)) / (made.work(1) - made.work(0));
  made.iterations =
      source_.probe(made, static_cast<int>(std::clamp<double>(break_even, 0, kMostProbeIterations)));
  return made.iterations > 0 ? std::move(made) : Multigrid();
}

void LinearSolver::load_plan(std::optional<LinearSystem> system) {
  plan_ = cached(cache::kPlan, hash_of(source_.key, source_.storage),
                 [&] { return make_plan(system ? std::move(*system) : source_.system(), source_.storage); });
}

const Plan& LinearSolver::plan() {
  const std::lock_guard lock(planning_);
  if (plan_) return *plan_;
  if (!source_.direct_fits) {
    fail(
        "{}: multigrid does not converge quickly enough, and the direct solver needs more "
        "memory than there is. Very stretched cells, strong anisotropy or a huge variance can "
        "cause this. Improve the cells, use more memory, or lower mesh.levels.",
        source_.name);
  }
  load_plan(std::nullopt);
  return *plan_;
}

const Multigrid& LinearSolver::coloured_multigrid() {
  if (coloured_) return *coloured_;
  coloured_ = cached(cache::kMultigrid, hash_of(source_.key, std::string("coloured")), [&] {
    const LinearSystem system = source_.system();
    return make_multigrid(system, graph_of(system), source_.transfers(), Sweepers::many);
  });
  coloured_->iterations = multigrid_.iterations;
  coloured_->last_step = multigrid_.last_step;
  return *coloured_;
}

const WaveSchedule& LinearSolver::waves() {
  if (waves_) return *waves_;
  if (multigrid() != nullptr) return waves_.emplace(make_waves(coloured_multigrid().coarsest));
  // Versions of METIS order differently, so the plan's own structure is in the key.
  const Plan& source = plan();
  return waves_.emplace(cached(cache::kWaves, hash_of(source_.key, source.panels, source.rows),
                               [&] { return make_waves(source); }));
}

}  // namespace mimc
