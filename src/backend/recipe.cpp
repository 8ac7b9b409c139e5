// How a Discretisation turns a term into a Recipe.
#include <set>

#include "backend/discretisation.hpp"
#include "estimator/terms.hpp"

namespace mimc {
namespace {

constexpr double kKeptCompositionBytes = 256 << 20;

// The work of a normal, and of an exponential, in multiply-adds.
constexpr double kNormalWork = 100;
constexpr double kExpWork = 30;

}  // namespace

std::shared_ptr<const Composition> Discretisation::composition(int level, int field, int first, int last) {
  const std::tuple key(level, field, first, last);
  if (const auto kept = compositions_.find(key); kept != compositions_.end()) return kept->second;
  auto& average = averages_[{level, field}];
  if (!average) {
    const auto& cells = domain(level).region_cells[random_regions_[field]];
    average = std::make_shared<CellAverage>(make_cell_average(meshes_[level], cells, fields_[field].box()));
  }
  auto made = std::make_shared<Composition>(fields_[field].composition(first, last, average));
  composition_bytes_ += made->bytes();
  if (composition_bytes_ > kKeptCompositionBytes) {
    compositions_.clear();
    composition_bytes_ = made->bytes();
  }
  return compositions_[key] = made;
}

Recipe::Pass Discretisation::pass(const Term& term, int level, const Inputs& inputs) {
  Recipe::Pass pass{.level = level, .first_slot = {1}, .segments = {}, .solves = {}};
  for (int corner = 0; corner < std::ssize(term.corners); ++corner) {
    if (term.corners[corner].index[0] == level) pass.solves.push_back({corner, {}});
  }
  for (int field = 0; field < std::ssize(fields_); ++field) {
    const int d = field + 1;
    pass.first_slot.push_back(pass.first_slot.back() +
                              static_cast<int>(domain(level).region_cells[random_regions_[field]].size()));
    std::set<int> cuts;
    for (const auto& solve : pass.solves) {
      const Corner& corner = term.corners[solve.corner];
      cuts.insert({first_negated(*this, corner, d), normals(d, corner.index[d])});
    }
    cuts.erase(0);
    int first = 0;
    for (const int last : cuts) {
      pass.segments.push_back({field, inputs.first_row[d] + first, composition(level, field, first, last)});
      pass.compose_work += pass.segments.back().map->work();
      for (auto& solve : pass.solves) {
        const Corner& corner = term.corners[solve.corner];
        const int sign = first >= first_negated(*this, corner, d) ? -1 : 1;
        solve.signs.push_back(last <= normals(d, corner.index[d]) ? sign : 0);
      }
      first = last;
    }
  }
  // Sorted, so that neighbours agree in as many fields as can be.
  std::ranges::sort(pass.solves, {}, &Recipe::Solve::signs);
  pass.solve_work = plan(level).work() + kExpWork * pass.first_slot.back();
  return pass;
}

Recipe Discretisation::recipe(const Term& term) {
  Recipe recipe{Inputs(*this, term), {}};
  recipe.work = kNormalWork * recipe.inputs.rows();
  for (const Corner& corner : term.corners) {
    if (!recipe.passes.empty() && recipe.passes.back().level == corner.index[0]) continue;
    const auto& added = recipe.passes.emplace_back(pass(term, corner.index[0], recipe.inputs));
    recipe.work += added.compose_work + static_cast<double>(added.solves.size()) * added.solve_work;
  }
  return recipe;
}

}  // namespace mimc
