#include "physics/term_writer.hpp"

#include "estimator/terms.hpp"

namespace mimc {
namespace {

using Exponential = op::Coefficients::Exponential;

/// Adds each step once, however many evaluations read it.
class TermWriter {
 public:
  TermWriter(Discretisation& problem, const Term& term)
      : problem_(problem),
        term_(term),
        layout_(normal_layout(problem, term)),
        normals_(program_.add(op::Draw{layout_})),
        results_(term.variants() * term.evaluations.size()) {}

  Program write() && {
    for (const int level : mesh_levels_of(term_)) add_mesh(level);
    for (const Array& result : results_) program_.add_result(result);
    if (!layout_.widenings.empty()) program_.add_result(normals_.part(layout_.rows(), 1));
    return std::move(program_);
  }

 private:
  /// One variant of one evaluation.
  struct Solve {
    const Evaluation* evaluation;
    int variant;
    Array* result;
    std::vector<Exponential> fields{};
  };

  void add_mesh(int level) {
    std::vector<Solve> solves;
    Array* result = results_.data();
    for (int variant = 0; variant < term_.variants(); ++variant) {
      for (const Evaluation& evaluation : term_.evaluations) {
        if (evaluation.index[kMeshDirection] == level) solves.push_back({&evaluation, variant, result});
        ++result;
      }
    }
    if (const auto known = problem_.levels().known_values(level)) {
      const Array values = program_.add(op::Formulas{constant_formulas(*known), {}});
      for (const Solve& solve : solves) *solve.result = values;
      return;
    }
    for (int field = 0; field < std::ssize(problem_.fields()); ++field) {
      const std::vector<NormalRange> ranges = ranges_of(problem_, term_, level, direction_of_field(field));
      for (Solve& solve : solves) solve.fields.push_back(add_field(field, level, ranges, solve));
    }
    // Neighbours then agree in as many fields as can be, and a host need not exponentiate those again.
    std::ranges::stable_sort(solves, {}, &Solve::fields);
    const LevelSystem& system = problem_.levels().system(level);
    for (Solve& solve : solves) {
      const Array factors = system.has_products() ? add_formulas(problem_.factors(), solve) : Array();
      *solve.result = system.add_solve(program_, std::move(solve.fields), factors);
    }
  }

  Exponential add_field(int field, int level, std::span<const NormalRange> ranges, const Solve& solve) {
    const int d = direction_of_field(field);
    const int used = problem_.normals(d, solve.evaluation->index[d]);
    const int negated_from = first_negated(problem_, *solve.evaluation, d);
    const Array eta = normals_.part(row_of(d, 0, solve.variant), layout_.count[d]);
    const bool is_kriged = problem_.fields()[field].posterior() != nullptr;
    FieldOnMesh& on = problem_.field_on(level, field);
    Exponential exponential{on.cells(), {}};
    for (const NormalRange& range : ranges) {
      if (range.last > used) break;
      // Kriging mixes each normal into the later ones, so the signs go in before it.
      const bool is_negated = negated_from < range.last;
      const Array xi = is_kriged ? add_kriging(field, eta, is_negated ? negated_from : eta.rows, solve) : eta;
      for (const auto& map : on.compositions(range)) {
        const Array own = xi.part(range.first, range.last - range.first);
        exponential.summands.push_back({once(compositions_, {map.get(), own},
                                             [&] {
                                               return op::Compose{map, own};
                                             }),
                                        is_negated && !is_kriged ? -1 : 1});
      }
    }
    return exponential;
  }

  Array add_kriging(int field, const Array& eta, int negated_from, const Solve& solve) {
    const Array data = add_formulas(problem_.kriging_data(field), solve);
    return once(krigings_, {data, eta, negated_from}, [&] {
      return op::Krige{problem_.fields()[field].posterior()->kriging(eta.rows), data, eta, negated_from};
    });
  }

  /// `set` takes the normals of all the parameters, or none.
  Array add_formulas(const std::shared_ptr<const FormulaSet>& set, const Solve& solve) {
    std::vector<Array> x(set->inputs);
    for (int p = 0; p < set->inputs; ++p) x[p] = normals_.part(row_of(kMeshDirection, p, solve.variant), 1);
    const int sign = first_negated(problem_, *solve.evaluation, kMeshDirection) < set->inputs ? -1 : 1;
    return once(formulas_, {set.get(), x, sign}, [&] { return op::Formulas{set, x, sign}; });
  }

  [[nodiscard]] int row_of(int direction, int normal, int variant) const {
    return layout_.first_row[direction] + normal +
           (term_.is_swapped(variant, direction, normal) ? layout_.second_set : 0);
  }

  template <class Key>
  Array once(std::map<Key, Array>& added, Key key, const auto& make_operation) {
    const auto [place, is_new] = added.try_emplace(std::move(key));
    if (is_new) place->second = program_.add(make_operation());
    return place->second;
  }

  Discretisation& problem_;
  const Term& term_;
  NormalLayout layout_;
  Program program_;
  Array normals_;
  std::vector<Array> results_;  ///< variants x evaluations
  std::map<std::tuple<const FormulaSet*, std::vector<Array>, int>, Array> formulas_;
  std::map<std::tuple<Array, Array, int>, Array> krigings_;
  std::map<std::pair<const Composition*, Array>, Array> compositions_;
};

}  // namespace

Program write_program(Discretisation& problem, const Term& term) {
  return TermWriter(problem, term).write();
}

std::set<int> mesh_levels_of(const Term& term) {
  std::set<int> levels;
  for (const Evaluation& evaluation : term.evaluations) levels.insert(evaluation.index[kMeshDirection]);
  return levels;
}

std::vector<NormalRange> ranges_of(Family& family, const Term& term, int level, int direction) {
  std::set<int> cuts = {0};
  for (const Evaluation& evaluation : term.evaluations) {
    if (evaluation.index[kMeshDirection] == level)
      cuts.insert({first_negated(family, evaluation, direction),
                   family.normals(direction, evaluation.index[direction])});
  }
  std::vector<NormalRange> ranges;
  for (auto cut = cuts.begin(); std::next(cut) != cuts.end(); ++cut)
    ranges.push_back({*cut, *std::next(cut)});
  return ranges;
}

}  // namespace mimc
