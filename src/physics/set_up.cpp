// What a Discretisation makes before a term is sampled, on all threads and ranks.
#include "estimator/terms.hpp"
#include "physics/discretisation.hpp"
#include "physics/term_writer.hpp"
#include "support/parallel_for.hpp"

namespace mimc {
namespace {

constexpr double kKeptCompositionBytes = 256 << 20;
constexpr int kCellsWorthSharing = 10'000;
constexpr double kDerivedWork = 40;  // multiply-adds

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
  if (level > 0 && meshes().is_nested() && !levels_.adapted())
    rule.first = rule.grid(mesh_for(field, 0), cells(0), fields_[field].box());
  // Adapted levels put their cells in few places, and the grid has to follow those.
  rule.refinement = levels_.adapted()
                        ? std::exp2(1 + std::max(level, 1) / 2.0)
                        : std::pow(1.0 * mesh.cell_count() / meshes()[0].cell_count(), 1.0 / mesh.dimension);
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
    for (const int level : mesh_levels_of(*term)) {
      domain(level);
      if (!levels_.has_system(level) && !levels_.known_values(level)) missing.try_emplace({level, kSolver});
      for (int field = 0; field < std::ssize(fields_); ++field) {
        FieldOnMesh& on = field_on(level, field);
        for (const NormalRange& range : ranges_of(*this, *term, level, field + 1)) {
          if (on.cells() < kCellsWorthSharing && !on.has(range)) missing[{level, field}].insert(range);
          if (on.cells() >= kCellsWorthSharing && shared_ranges_.emplace(&on, range).second)
            shared.emplace_back(&on, range);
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
      if (field == kSolver) levels_.system(level);
      for (const NormalRange& range : jobs[job].second) field_on(level, field).compositions(range);
    });
  };
  std::optional<Background<void>> beside;
  if (helpers > 1 && !shared.empty() && !jobs.empty()) beside.emplace(do_jobs);
  for (const auto& [on, range] : shared) on->compositions(range, pool_);
  comm_.interruptibly(poll_, [&] { beside ? beside->take() : do_jobs(); });
}

double Discretisation::work(const Term& term) {
  set_up(std::array{&term}, threads_);
  double judging = 0;  // a known value has cost its solve
  for (const int level : mesh_levels_of(term))
    judging += levels_.known_values(level) ? 1 + levels_.adapted()->size(level).multiply_adds : 0;
  return program(term).work() + judging +
         kDerivedWork * static_cast<double>(term.derived.size() * (term.evaluations.size() + 2));
}

Program Discretisation::program(const Term& term) {
  double kept = 0;
  for (const auto& [key, field] : fields_on_meshes_) kept += field.bytes();
  if (kept > kKeptCompositionBytes) {
    for (auto& [key, field] : fields_on_meshes_) field.forget();
  }
  return write_program(*this, term);
}

int Discretisation::threads_that_fit(const Term& term, int threads) {
  return levels_.threads_that_fit(*mesh_levels_of(term).rbegin(), threads);
}

}  // namespace mimc
