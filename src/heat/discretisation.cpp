#include "heat/discretisation.hpp"

#include <bit>

#include "fem/quantities.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"

namespace mimc {

Discretisation::Discretisation(ProblemSpec problem, const Surroundings& surroundings)
    : problem_(std::move(problem)),
      team_(*surroundings.team),
      poll_(surroundings.poll),
      levels_(problem_, surroundings),
      threads_(surroundings.threads),
      crew_(team_, threads_, poll_),
      random_regions_(problem_.random_regions()),
      directions_{levels_.direction()} {
  lay_out_quantities();
  for (const int region : random_regions_) add_field(region, surroundings.eigensolver);
  directions_[0].is_regular = levels_.is_regular();
  note_fine_fields();
}

void Discretisation::add_field(int region, const Eigensolver& eigensolver) {
  const Mesh& mesh = meshes()[0];
  FieldSpec spec = *problem_.regions[region].field;
  const auto [first, second] = std::array{mesh.frame.coordinate(0), mesh.frame.coordinate(1)};
  if (const auto given = spec.correlation_length;
      mesh.frame.is_turned() && given.size() == 3 && first && second)
    spec.correlation_length = {given[*first], given[*second]};
  const int halvings = std::min<int>(3, std::bit_width(static_cast<unsigned>(spec.terms)));
  fields_.emplace_back(std::move(spec), levels_.box_of(region), mesh.dimension, eigensolver);
  directions_.push_back({fmt::format("the field of '{}'", problem_.regions[region].name), -halvings});
  directions_.back().is_field = true;
}

std::vector<std::string> Discretisation::notes() const {
  std::vector<std::string> all = levels_.notes();
  all.insert(all.begin(), problem_.notes.begin(), problem_.notes.end());
  std::ranges::copy(fine_field_notes_, std::back_inserter(all));
  return all;
}

/// Scalars come first among the components, as they do in a System.
void Discretisation::lay_out_quantities() {
  int first = 0;
  for (const bool fields : {false, true}) {
    for (const QuantitySpec& quantity : problem_.quantities) {
      if ((quantity.kind == QuantitySpec::Kind::field) != fields) continue;
      quantities_.push_back(
          {quantity.name, first, fields ? meshes()[quantity.level].node_count() : 1, fields});
      quantities_.back().is_interpolated =
          quantity.kind == QuantitySpec::Kind::point && !is_at_node(quantity, meshes()[0]);
      quantities_.back().level = fields ? quantity.level : 0;
      first += quantities_.back().count;
    }
  }
}

int Discretisation::normals(int direction, int level) {
  return direction == 0 ? 0 : fields_[direction - 1].terms(level);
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
  const Mesh& mesh = meshes()[index[0]];
  double terms = 0;
  for (int d = 1; d < dimensions(); ++d) terms += normals(d, index[d]);
  return 1.596e-8 * mesh.cell_count() * terms + 1.426e-6 * std::pow(mesh.node_count(), 1.664);
}

}  // namespace mimc
