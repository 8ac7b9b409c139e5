#include "physics/level_solver.hpp"

#include <deque>
#include <utility>

#include "linalg/direct_cost.hpp"
#include "mesh/coarsen.hpp"
#include "physics/lane_solver.hpp"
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

/// The coarsest level is eliminated again in every cycle, so it must be a small part of the whole.
bool is_coarse_enough(const Mesh& mesh, const Mesh& finest) {
  return mesh.node_count() <= std::clamp(finest.node_count() / 40, 400, 4000);
}

void fill_products(const Wiring& wiring, const Parameters& parameters, int count, std::size_t lanes,
                   double* coefficients) {
  std::vector<double> factors;
  for (const double factor : parameters.typical_factors()) factors.insert(factors.end(), lanes, factor);
  multiply_coefficients(wiring, factors.data(), count, lanes, coefficients);
}

/// The iterations with no random field and typical parameters, or 0 if it takes more than `most`.
int probe(const Multigrid& multigrid, const Parameters& parameters, int most) {
  const cpu::Kernels& narrowest = cpu::available_kernels().back();
  const std::size_t lanes = narrowest.lanes;
  std::array<Scratch, 2> arrays;
  double* coefficients = arrays[0].reserve(multigrid.coefficients * lanes);
  std::fill_n(coefficients, multigrid.coefficients * lanes, 1.0);
  fill_products(multigrid.wiring, parameters, multigrid.coefficients, lanes, coefficients);
  double* components = arrays[1].reserve((multigrid.functionals + multigrid.extraction.rows()) * lanes);
  const Iterated result = LaneSolver(narrowest).iterate(multigrid, coefficients, components, most);
  return result.failed.empty() ? result.iterations : 0;
}

}  // namespace

LevelSolver::LevelSolver(Source source) : source_(std::move(source)) {
  const Mesh& mesh = *source_.meshes[0].first;
  std::optional<LinearSystem> system;
  if (source_.method == SolverMethod::multigrid ||
      (source_.method == SolverMethod::automatic &&
       mesh.node_count() > most_nodes_always_direct(mesh.dimension))) {
    multigrid_ = cached(cache::kMultigrid, hash_of(source_.key, source_.method, source_.direct_fits),
                        [&] { return choose(system); });
    multigrid_.last_step = std::clamp(source_.rel_tol / 10, kLeastLastStep, multigrid_.last_step);
    if (multigrid() != nullptr) return;
    if (!source_.direct_fits) plan();  // which says so
  }
  load_plan(std::move(system));
}

void LevelSolver::fill_typical_products(std::size_t lanes, double* coefficients) {
  fill_products(wiring(), source_.domain->problem.parameters, this->coefficients(), lanes, coefficients);
}

std::vector<Interpolation> LevelSolver::interpolations() const {
  std::vector<Interpolation> all;
  std::deque<Mesh> made;
  std::shared_ptr<const CutMesh> cut = source_.domain->cut;
  const Mesh* const finest = source_.meshes[0].first;
  for (const Mesh* fine = finest; !is_coarse_enough(*fine, *finest);) {
    const std::size_t next = all.size() + 1;
    if (next >= source_.meshes.size()) {
      std::optional<Mesh> coarser = coarsened(*fine);
      if (!coarser) break;
      made.push_back(std::move(*coarser));
    }
    const auto [coarse, is_refined] =
        made.empty() ? source_.meshes[next] : std::pair<const Mesh*, bool>(&made.back(), false);
    all.push_back(is_refined ? interpolate_along_edges(*coarse, *fine)
                             : interpolate_in_cells(*coarse, *fine));
    if (cut) {
      const auto finer = std::exchange(cut, std::make_shared<CutMesh>(*coarse, source_.domain->contacts));
      all.back() = keep_to_sides(all.back(), *cut, *finer);
    }
    fine = coarse;
  }
  return all;
}

/// Stretched cells and anisotropy show in the probe's iterations. An empty multigrid stands for the direct
/// method, and then `system` is left for its plan.
Multigrid LevelSolver::choose(std::optional<LinearSystem>& system) const {
  system = source_.system();
  const Graph graph = graph_of(*system);
  const double direct =
      source_.method == SolverMethod::automatic && source_.direct_fits
          ? guess_direct_work(graph, system->unknowns, source_.meshes[0].first->dimension) / kLeastGain
          : kInfinity;
  if (system->unknowns == 0 || direct < kLeastWorkPerEntry * graph.start[system->unknowns]) return {};
  Multigrid made = make_multigrid(*system, graph, source_.domain->mesh, interpolations(), Sweepers::few);
  system.reset();
  const double break_even = (direct - made.work(0)) / (made.work(1) - made.work(0));
  made.iterations = probe(made, source_.domain->problem.parameters,
                          static_cast<int>(std::clamp<double>(break_even, 0, kMostProbeIterations)));
  return made.iterations > 0 ? std::move(made) : Multigrid();
}

void LevelSolver::load_plan(std::optional<LinearSystem> system) {
  plan_ = cached(cache::kPlan, hash_of(source_.key, source_.storage),
                 [&] { return make_plan(system ? std::move(*system) : source_.system(), source_.storage); });
}

const Plan& LevelSolver::plan() {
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

const Multigrid& LevelSolver::coloured_multigrid() {
  if (coloured_) return *coloured_;
  coloured_ = cached(cache::kMultigrid, hash_of(source_.key, std::string("coloured")), [&] {
    const LinearSystem system = source_.system();
    return make_multigrid(system, graph_of(system), source_.domain->mesh, interpolations(), Sweepers::many);
  });
  coloured_->iterations = multigrid_.iterations;
  coloured_->last_step = multigrid_.last_step;
  return *coloured_;
}

const WaveSchedule& LevelSolver::waves() {
  if (waves_) return *waves_;
  if (multigrid() != nullptr) return waves_.emplace(make_waves(coloured_multigrid().coarsest));
  // Versions of METIS order differently, so the plan's own structure is in the key.
  const Plan& source = plan();
  return waves_.emplace(cached(cache::kWaves, hash_of(source_.key, source.panels, source.rows),
                               [&] { return make_waves(source); }));
}

}  // namespace mimc
