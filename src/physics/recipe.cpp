// How a Discretisation turns a term into a Recipe.
#include <set>

#include "estimator/terms.hpp"
#include "physics/discretisation.hpp"
#include "support/parallel_for.hpp"

namespace mimc {
namespace {

constexpr double kKeptCompositionBytes = 256 << 20;
constexpr int kCellsWorthSharing = 10'000;

// The work of a normal, and of an exponential, in multiply-adds.
constexpr double kNormalWork = 100;
constexpr double kExpWork = 30;
constexpr double kFactorWork = 400;
constexpr double kProductWork = 8;
constexpr double kDerivedWork = 40;

/// The mesh levels that a term uses.
std::set<int> levels_of(const Term& term) {
  std::set<int> levels;
  for (const Evaluation& evaluation : term.evaluations) levels.insert(evaluation.index[0]);
  return levels;
}

/// A direction's normals, cut wherever one of the evaluations on a mesh stops using them or negates them.
std::vector<NormalRange> runs_of(Family& family, const Term& term, int level, int direction) {
  std::set<int> cuts = {0};
  for (const Evaluation& evaluation : term.evaluations) {
    if (evaluation.index[0] == level)
      cuts.insert({first_negated(family, evaluation, direction),
                   family.normals(direction, evaluation.index[direction])});
  }
  std::vector<NormalRange> runs;
  for (auto cut = cuts.begin(); std::next(cut) != cuts.end(); ++cut) runs.push_back({*cut, *std::next(cut)});
  return runs;
}

}  // namespace

FieldOnMesh& Discretisation::field_on(int level, int field) {
  if (const auto found = fields_on_meshes_.find({level, field}); found != fields_on_meshes_.end())
    return found->second;
  const auto cells = [&](int of) -> const auto& {
    return domain(of).field_cells[field];
  };
  const Mesh& mesh = mesh_for(field, level);
  GridRule rule{.is_of_format1 = problem_.mesh.is_of_format1() ? 1 : 0};
  const auto& lengths = fields_[field].spec().correlation_length;
  for (int axis = 0; axis < mesh.dimension; ++axis)
    rule.correlation_length[axis] = lengths[axis % lengths.size()];
  if (level > 0 && meshes().is_nested())
    rule.first = rule.grid(mesh_for(field, 0), cells(0), fields_[field].box());
  rule.refinement = std::pow(1.0 * mesh.cell_count() / meshes()[0].cell_count(), 1.0 / mesh.dimension);
  return fields_on_meshes_.try_emplace({level, field}, fields_[field], mesh, cells(level), rule)
      .first->second;
}

void Discretisation::set_up(std::span<const Term* const> terms, int threads) {
  // One job per mesh for its solver, and one per mesh and field. The finest take longest, and go first.
  constexpr int kSolver = std::numeric_limits<int>::max();
  std::map<std::pair<int, int>, std::set<NormalRange>, std::greater<>> missing;
  // All ranks and threads share a large mesh's compositions, the first time that they are needed.
  std::vector<std::pair<FieldOnMesh*, NormalRange>> shared;
  for (const Term* term : terms) {
    for (const int level : levels_of(*term)) {
      domain(level);
      if (!levels_.has_solver(level)) missing.try_emplace({level, kSolver});
      for (int field = 0; field < std::ssize(fields_); ++field) {
        FieldOnMesh& on = field_on(level, field);
        for (const NormalRange& run : runs_of(*this, *term, level, field + 1)) {
          if (on.cells() < kCellsWorthSharing && !on.has(run)) missing[{level, field}].insert(run);
          if (on.cells() >= kCellsWorthSharing && shared_runs_.emplace(&on, run).second)
            shared.emplace_back(&on, run);
        }
      }
    }
  }
  for (int field = 0; field < std::ssize(fields_); ++field) {
    if (fields_[field].posterior() == nullptr) continue;
    comm_.interruptibly(poll_, [&] {
      for (const Term* term : terms) fields_[field].posterior()->kriging(normals_of(*this, *term)[field + 1]);
    });
  }
  // A rank may have forgotten compositions that another has kept, so even one with no job joins in.
  const std::vector jobs(missing.begin(), missing.end());
  const int helpers = levels_.threads_that_fit(jobs.empty() ? 0 : jobs[0].first.first, threads);
  // Every key that a job looks up is there by now, so each changes only its own value.
  const auto do_jobs = [&] {
    parallel_for(std::ssize(jobs), helpers, [&](std::int64_t job, int /*thread*/) {
      const auto [level, field] = jobs[job].first;
      if (field == kSolver) solver(level);
      for (const NormalRange& run : jobs[job].second) field_on(level, field).compositions(run);
    });
  };
  std::optional<Background<void>> beside;
  if (helpers > 1 && !shared.empty() && !jobs.empty()) beside.emplace(do_jobs);
  for (const auto& [on, run] : shared) on->compositions(run, pool_);
  comm_.interruptibly(poll_, [&] { beside ? beside->take() : do_jobs(); });
}

double Discretisation::work(const Term& term) {
  set_up(std::array{&term}, threads_);
  return recipe(term).work;
}

void Discretisation::add_segments(const Term& term, int field, const NormalLayout& inputs,
                                  Recipe::Pass& pass) {
  const int d = field + 1;
  const bool is_mixed = fields_[field].posterior() != nullptr;
  for (const NormalRange& run : runs_of(*this, term, pass.level, d)) {
    // A mixed run depends on the signs of all the normals up to its own, so it is composed for each choice of
    // them.
    std::map<int, std::vector<int>> signs;  // by the first row, and then by solve
    for (std::size_t s = 0; s < pass.solves.size(); ++s) {
      const auto [variant, c] =
          std::div(pass.solves[s].evaluation, static_cast<int>(term.evaluations.size()));
      const Evaluation& evaluation = term.evaluations[c];
      if (run.last > normals(d, evaluation.index[d])) continue;
      const int negated_from = first_negated(*this, evaluation, d);
      int first = inputs.first_row[d] + (term.is_swapped(variant, d, 0) ? inputs.second_set : 0);
      if (is_mixed)
        first = mixed_rows(field, first, negated_from < run.last ? negated_from : inputs.count[d],
                           pass.solves[s].parameters, inputs, pass);
      signs.try_emplace(first + run.first, pass.solves.size()).first->second[s] =
          !is_mixed && run.first >= negated_from ? -1 : 1;
    }
    for (const auto& [first_row, by_solve] : signs) {
      for (const auto& map : field_on(pass.level, field).compositions(run)) {
        pass.segments.push_back({field, first_row, map, is_mixed});
        pass.compose_work += map->work();
        for (std::size_t s = 0; s < by_solve.size(); ++s) pass.solves[s].signs.push_back(by_solve[s]);
      }
    }
  }
}

/// Where the coefficients with these signs start. They are added to the pass if they are new.
int Discretisation::mixed_rows(int field, int first_row, int negated_from, const Recipe::Setting& parameters,
                               const NormalLayout& inputs, Recipe::Pass& pass) {
  const int terms = inputs.count[field + 1];
  const std::vector<int>& factors = conditionings_[field].factors;
  Recipe::Mix mix{fields_[field].posterior()->kriging(terms),         factors, first_row, terms, negated_from,
                  factors.size() > 1 ? parameters : Recipe::Setting()};
  for (const Recipe::Mix& earlier : pass.mixes) {
    mix.first_mixed_row = earlier.first_mixed_row;
    if (mix == earlier) return earlier.first_mixed_row;
  }
  mix.first_mixed_row = pass.mixed_rows();
  return pass.mixes.emplace_back(std::move(mix)).first_mixed_row;
}

Recipe::Pass Discretisation::pass(const Term& term, int level, const NormalLayout& inputs) {
  LevelSolver& own = solver(level);
  Recipe::Pass pass{level, {1}, own.coefficients(), &own.wiring(), {}, {}, {}};
  const auto evaluations = static_cast<int>(term.evaluations.size());
  for (int c = 0; c < term.variants() * evaluations; ++c) {
    const Evaluation& evaluation = term.evaluations[c % evaluations];
    if (evaluation.index[0] != level) continue;
    Recipe::Setting parameters{{}, first_negated(*this, evaluation, 0) < inputs.count[0] ? -1 : 1};
    for (int p = 0; p < inputs.count[0]; ++p)
      parameters.rows.push_back(p + (term.is_swapped(c / evaluations, 0, p) ? inputs.second_set : 0));
    pass.solves.push_back({c, {}, std::move(parameters)});
  }
  for (int field = 0; field < std::ssize(fields_); ++field) {
    pass.first_coefficient.push_back(pass.first_coefficient.back() + field_on(level, field).cells());
    add_segments(term, field, inputs, pass);
  }
  // Sorted, so that neighbours agree in as many fields as can be.
  std::ranges::sort(pass.solves, {}, &Recipe::Solve::signs);
  pass.solve_work = own.work() + kExpWork * pass.first_coefficient.back() +
                    kProductWork * (pass.coefficients - pass.first_coefficient.back());
  if (!pass.wiring->readout.empty()) pass.solve_work += kProductWork * pass.wiring->outputs;
  pass.is_iterative = own.multigrid() != nullptr;
  return pass;
}

Recipe Discretisation::recipe(const Term& term) {
  double kept = 0;
  for (const auto& [key, field] : fields_on_meshes_) kept += field.bytes();
  if (kept > kKeptCompositionBytes) {
    for (auto& [key, field] : fields_on_meshes_) field.forget();
  }
  Recipe recipe{NormalLayout(*this, term), {}};
  recipe.work = kNormalWork * recipe.inputs.rows() +
                kFactorWork * problem_.parameters.count() * term.variants() +
                kDerivedWork * static_cast<double>(term.derived.size() * (term.evaluations.size() + 2));
  for (const int level : levels_of(term)) {
    const auto& added = recipe.passes.emplace_back(pass(term, level, recipe.inputs));
    recipe.work += added.compose_work + static_cast<double>(added.solves.size()) * added.solve_work;
    if (recipe.passes.size() > 1 && added.mixes == recipe.passes[recipe.passes.size() - 2].mixes) continue;
    for (const Recipe::Mix& mix : added.mixes) recipe.work += mix.map->work(mix.terms);
  }
  return recipe;
}

}  // namespace mimc
