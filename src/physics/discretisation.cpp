#include "physics/discretisation.hpp"

#include <bit>

#include "fem/quantities.hpp"
#include "physics/factors.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"

namespace mimc {

Discretisation::Discretisation(ProblemSpec problem, const SetupOptions& setup)
    : problem_(std::move(problem)),
      comm_(*setup.comm),
      poll_(setup.poll),
      levels_(problem_, setup),
      threads_(setup.threads),
      pool_(comm_, threads_, poll_),
      factors_(factor_formulas(problem_.parameters)),
      survey_(problem_.parameters),
      pilot_(survey_.pilot()),
      directions_{levels_.direction()} {
  lay_out_quantities();
  for (int field = 0; field < std::ssize(problem_.fields); ++field) add_field(field, setup.eigensolver);
  directions_[kMeshDirection].is_regular = levels_.is_regular();
  directions_[kMeshDirection].leads = true;
  note_fine_fields();
  comm_.interruptibly(poll_, [&] { rare_ = find_rare_values(); });
}

void Discretisation::add_field(int number, const Eigensolver& eigensolver) {
  const Mesh& mesh = meshes()[0];
  const FieldAxes& axes = axes_.emplace_back(problem_.fields[number], mesh);
  FieldSpec spec = axes.fitted(problem_.fields[number], mesh);
  const int halvings = std::min<int>(3, std::bit_width(static_cast<unsigned>(spec.terms)));
  directions_.push_back({fmt::format("the field of '{}'", spec.name), -halvings});
  directions_.back().resolved_by = kMeshDirection;
  RandomField& field =
      fields_.emplace_back(std::move(spec), levels_.box_of(number, axes), mesh.dimension, eigensolver);
  Conditioning& conditioning = conditionings_.emplace_back();
  if (field.spec().observations.empty()) return;
  comm_.interruptibly(poll_,
                      [&] { conditioning = condition_on_observations(field, number, axes, domain(0)); });
  std::ranges::copy(conditioning.notes, std::back_inserter(field_notes_));
}

const Mesh& Discretisation::mesh_for(int field, int level) {
  if (!axes_[field].is_turned()) return levels_.mesh(level);
  if (!turned_meshes_.contains({level, field}))
    turned_meshes_[{level, field}] = axes_[field](levels_.mesh(level));
  return turned_meshes_.at({level, field});
}

Posterior::Kriged Discretisation::kriged(int field, std::vector<Point> points) {
  for (Point& point : points) point = fields_[field].in_unit_box(axes_[field](point));
  Posterior::Kriged result =
      fields_[field].posterior()->at(points, typical_data(conditionings_[field], problem_.parameters));
  const double variance = fields_[field].spec().variance;
  for (double& mean : result.mean) mean *= std::sqrt(variance);
  for (double& share : result.variance) share *= variance;
  return result;
}

std::vector<std::string> Discretisation::notes() const {
  std::vector<std::string> all = levels_.notes();
  all.insert(all.begin(), problem_.notes.begin(), problem_.notes.end());
  std::ranges::copy(field_notes_, std::back_inserter(all));
  return all;
}

/// Scalars come first among the components, as they do in a LinearSystem.
void Discretisation::lay_out_quantities() {
  int first = 0;
  for (const bool fields : {false, true}) {
    for (const QuantitySpec& quantity : problem_.quantities) {
      if ((quantity.kind == QuantitySpec::Kind::field) != fields) continue;
      quantities_.push_back(
          {quantity.name, first, fields ? levels_.domain_of(quantity).mesh.node_count() : 1, fields});
      quantities_.back().is_interpolated =
          quantity.is_extreme() ||
          (quantity.kind == QuantitySpec::Kind::point && !is_at_node(quantity, meshes()[0]));

      quantities_.back().level = fields ? quantity.level : 0;
      first += quantities_.back().count;
    }
  }
}

int Discretisation::normals(int direction, int level) {
  return direction == 0 ? problem_.parameters.count() : fields_[direction - 1].terms(level);
}

std::optional<Limit> Discretisation::limit(int direction, int level) {
  if (direction == 0) return levels_.limit(level);
  if (level == 0) return std::nullopt;
  RandomField& field = fields_[direction - 1];
  const double wanted = std::ldexp(field.spec().terms, level);
  const int most = field.spec().max_terms;
  const bool over_key = most > 0 && wanted > most;
  if (field.is_complete(field.terms(level - 1))) return Limit{true, "the field has no more terms."};
  if (over_key) return Limit{false, fmt::format("raise its max_terms to {} or more.", wanted)};
  if (const Posterior* posterior = field.posterior();
      posterior != nullptr && wanted * posterior->bytes_per_term() > levels_.memory() / 8)
    return Limit{false,
                 "use more memory or fewer observations, as each term keeps its value at each of them."};
  if (wanted > limits::kTerms)
    return Limit{false,
                 fmt::format("loosen the tolerance, as a field has at most {} terms.", limits::kTerms)};
  return std::nullopt;
}

void Discretisation::check_index(const Index& index) {
  const std::string shown = fmt::format("index ({})", fmt::join(index, ","));
  if (std::ssize(index) != dimensions() || std::ranges::min(index) < 0) {
    refuse("{}: give {} levels of zero or more: the mesh, then each random field.", shown, dimensions());
  }
  for (int d = 0; d < dimensions(); ++d) {
    for (int level = 1; level <= index[d]; ++level) {
      if (const auto end = limit(d, level))
        refuse("{}: {} has no level {}: {}", shown, directions_[d].name, index[d], end->remedy);
    }
  }
}

double Discretisation::paper_cost(const Index& index) {
  const Mesh& mesh = levels_.mesh(index[kMeshDirection]);
  double terms = 0;
  for (int d = 1; d < dimensions(); ++d) terms += normals(d, index[d]);
  return 1.596e-8 * mesh.cell_count() * terms + 1.426e-6 * std::pow(mesh.node_count(), 1.664);
}

}  // namespace mimc
