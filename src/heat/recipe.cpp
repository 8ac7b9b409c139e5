// How a Discretisation turns a term into a Recipe.
#include <set>

#include "estimator/terms.hpp"
#include "heat/discretisation.hpp"
#include "support/parallel_for.hpp"

namespace mimc {
namespace {

constexpr double kKeptCompositionBytes = 256 << 20;
constexpr int kCellsWorthSharing = 10'000;

// The work of a normal, and of an exponential, in multiply-adds.
constexpr double kNormalWork = 100;
constexpr double kExpWork = 30;

/// The mesh levels that a term uses.
std::set<int> levels_of(const Term& term) {
  std::set<int> levels;
  for (const Corner& corner : term.corners) levels.insert(corner.index[0]);
  return levels;
}

/// A direction's normals, cut wherever one of the corners on a mesh stops using them or negates them.
std::vector<Run> runs_of(Family& family, const Term& term, int level, int direction) {
  std::set<int> cuts = {0};
  for (const Corner& corner : term.corners) {
    if (corner.index[0] == level)
      cuts.insert(
          {first_negated(family, corner, direction), family.normals(direction, corner.index[direction])});
  }
  std::vector<Run> runs;
  for (auto cut = cuts.begin(); std::next(cut) != cuts.end(); ++cut) runs.push_back({*cut, *std::next(cut)});
  return runs;
}

}  // namespace

FieldOnMesh& Discretisation::field_on(int level, int field) {
  if (const auto found = fields_on_meshes_.find({level, field}); found != fields_on_meshes_.end())
    return found->second;
  const auto cells = [&](int of) -> const auto& {
    return domain(of).region_cells[random_regions_[field]];
  };
  const Mesh& mesh = meshes()[level];
  GridRule rule{.is_of_format1 = problem_.mesh.is_of_format1() ? 1 : 0};
  const auto& lengths = fields_[field].spec().correlation_length;
  for (int axis = 0; axis < mesh.dimension; ++axis)
    rule.correlation_length[axis] = lengths[axis % lengths.size()];
  if (level > 0 && meshes().is_nested()) rule.first = rule.grid(meshes()[0], cells(0), fields_[field].box());
  rule.refinement = std::pow(1.0 * mesh.cell_count() / meshes()[0].cell_count(), 1.0 / mesh.dimension);
  return fields_on_meshes_.try_emplace({level, field}, fields_[field], mesh, cells(level), rule)
      .first->second;
}

void Discretisation::set_up(std::span<const Term* const> terms, int threads) {
  // One job per mesh for its solver, and one per mesh and field. The finest take longest, and go first.
  constexpr int kSolver = std::numeric_limits<int>::max();
  std::map<std::pair<int, int>, std::set<Run>, std::greater<>> missing;
  // All ranks and threads share a large mesh's compositions, the first time that they are needed.
  std::vector<std::pair<FieldOnMesh*, Run>> shared;
  for (const Term* term : terms) {
    for (const int level : levels_of(*term)) {
      domain(level);
      if (!levels_.has_solver(level)) missing.try_emplace({level, kSolver});
      for (int field = 0; field < std::ssize(fields_); ++field) {
        FieldOnMesh& on = field_on(level, field);
        for (const Run& run : runs_of(*this, *term, level, field + 1)) {
          if (on.cells() < kCellsWorthSharing && !on.has(run)) missing[{level, field}].insert(run);
          if (on.cells() >= kCellsWorthSharing && shared_runs_.emplace(&on, run).second)
            shared.emplace_back(&on, run);
        }
      }
    }
  }
  // A rank may have forgotten compositions that another has kept, so even one with no job joins in.
  const std::vector jobs(missing.begin(), missing.end());
  const int helpers = levels_.threads_that_fit(jobs.empty() ? 0 : jobs[0].first.first, threads);
  // Every key that a job looks up is there by now, so each changes only its own value.
  const auto do_jobs = [&] {
    parallel_for(std::ssize(jobs), helpers, [&](std::int64_t job, int /*thread*/) {
      const auto [level, field] = jobs[job].first;
      if (field == kSolver) solver(level);
      for (const Run& run : jobs[job].second) field_on(level, field).compositions(run);
    });
  };
  std::optional<Background<void>> beside;
  if (helpers > 1 && !shared.empty() && !jobs.empty()) beside.emplace(do_jobs);
  for (const auto& [on, run] : shared) on->compositions(run, crew_);
  team_.interruptibly(poll_, [&] { beside ? beside->take() : do_jobs(); });
}

double Discretisation::work(const Term& term) {
  set_up(std::array{&term}, threads_);
  return recipe(term).work;
}

Recipe::Pass Discretisation::pass(const Term& term, int level, const Inputs& inputs) {
  Recipe::Pass pass{.level = level, .first_slot = {1}, .segments = {}, .solves = {}};
  for (int corner = 0; corner < std::ssize(term.corners); ++corner) {
    if (term.corners[corner].index[0] == level) pass.solves.push_back({corner, {}});
  }
  for (int field = 0; field < std::ssize(fields_); ++field) {
    const int d = field + 1;
    FieldOnMesh& source = field_on(level, field);
    pass.first_slot.push_back(pass.first_slot.back() + source.cells());
    for (const Run& run : runs_of(*this, term, level, d)) {
      for (const auto& map : source.compositions(run)) {
        pass.segments.push_back({field, inputs.first_row[d] + run.first, map});
        pass.compose_work += map->work();
      }
      for (auto& solve : pass.solves) {
        const Corner& corner = term.corners[solve.corner];
        const int sign = run.first >= first_negated(*this, corner, d) ? -1 : 1;
        solve.signs.resize(pass.segments.size(), run.last <= normals(d, corner.index[d]) ? sign : 0);
      }
    }
  }
  // Sorted, so that neighbours agree in as many fields as can be.
  std::ranges::sort(pass.solves, {}, &Recipe::Solve::signs);
  pass.solve_work = solver(level).work() + kExpWork * pass.first_slot.back();
  pass.is_iterative = solver(level).multigrid() != nullptr;
  return pass;
}

Recipe Discretisation::recipe(const Term& term) {
  double kept = 0;
  for (const auto& [key, field] : fields_on_meshes_) kept += field.bytes();
  if (kept > kKeptCompositionBytes) {
    for (auto& [key, field] : fields_on_meshes_) field.forget();
  }
  Recipe recipe{Inputs(*this, term), {}};
  recipe.work = kNormalWork * recipe.inputs.rows();
  for (const int level : levels_of(term)) {
    const auto& added = recipe.passes.emplace_back(pass(term, level, recipe.inputs));
    recipe.work += added.compose_work + static_cast<double>(added.solves.size()) * added.solve_work;
  }
  return recipe;
}

}  // namespace mimc
