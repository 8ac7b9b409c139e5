#include "fem/quantities.hpp"

#include "fem/flows.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

const RegionSpec* sheet_named(const std::string& name, const ProblemSpec& problem) {
  const auto found = std::ranges::find(problem.regions, fold(name),
                                       [](const RegionSpec& region) { return fold(region.name); });
  return found != problem.regions.end() && found->thickness ? &*found : nullptr;
}

Functional point_value(const QuantitySpec& quantity, const Space& space, const Places& places) {
  const Locator::Place place =
      places.find_off_contacts(places.point(quantity.point, quantity.place), quantity.place);
  Functional functional;
  for (const auto& [dof, value] : space.basis_at(place)) {
    if (value != 0) functional.direct.push_back({dof, value});
  }
  return functional;
}

Functional mean_value(const QuantitySpec& quantity, const Space& space) {
  const Domain& domain = space.domain();
  std::vector<double> weights(space.size());
  double total = 0;
  const RegionSpec* sheet = sheet_named(quantity.group, domain.problem);
  const bool is_by_volume =
      sheet != nullptr && quantity.over != QuantitySpec::Over::boundary && !sheet->thickness->is_uniform();
  const Expression::Evaluator thickness = is_by_volume ? sheet->thickness->typical.evaluator() : nullptr;
  for (const Side& side : simplices_of(quantity, domain)) {
    for (int i = 0; const double weight :
                    space.weights(side.simplex, !domain.is_on_axis(side.nodes(domain)), thickness)) {
      weights[side.dofs(space)[i++]] += weight;
      total += weight;
    }
  }
  Functional functional;
  for (int dof = 0; dof < space.size(); ++dof) {
    if (weights[dof] != 0) functional.direct.push_back({dof, weights[dof] / total});
  }
  return functional;
}

}  // namespace

std::vector<Side> simplices_of(const QuantitySpec& quantity, const Domain& domain) {
  const Mesh& mesh = domain.mesh;
  const bool is_region = quantity.over != QuantitySpec::Over::boundary &&
                         domain.find_group(quantity.group, mesh.dimension) != nullptr;
  const bool is_sheet = !is_region && sheet_named(quantity.group, domain.problem) != nullptr;
  const bool is_boundary = is_sheet || quantity.over == QuantitySpec::Over::boundary ||
                           (quantity.over == QuantitySpec::Over::either &&
                            domain.find_group(quantity.group, mesh.dimension - 1) != nullptr);
  if (is_region && is_boundary) {
    refuse(
        "{0}: '{1}' is both a region and a boundary of {2}. Write {3} = {{ region = \"{1}\" }}, or {{ "
        "boundary = \"{1}\" }}.",
        quantity.place, quantity.group, domain.mesh_name,
        quantity.place.substr(quantity.place.rfind('.') + 1));
  }
  std::vector<Side> all;
  for (const int item :
       domain.group(quantity.group, mesh.dimension - (is_boundary ? 1 : 0), quantity.place).items) {
    all.push_back({is_boundary ? mesh.simplex_of_facet(item) : item});
    if (is_boundary && domain.cut && domain.cut->across(item)[0] >= 0)
      all.push_back({all.back().simplex, true});
  }
  // The axis is no part of a boundary, unless it is all of it.
  const auto is_on_axis = [&](const Side& side) { return domain.is_on_axis(side.nodes(domain)); };
  if (!std::ranges::all_of(all, is_on_axis)) std::erase_if(all, is_on_axis);
  return all;
}

bool is_at_node(const QuantitySpec& quantity, const Mesh& mesh) {
  const Point point = in_mesh_axes(quantity.point, mesh);
  const double rounding = 1e-7 * norm(mesh.bounds().size());
  return std::ranges::any_of(mesh.nodes, [&](const Point& node) { return norm(node - point) < rounding; });
}

Functional make_functional(const QuantitySpec& quantity, const Space& space, const Elements& elements,
                           const Constraints& constraints, const ReferenceTemperature& reference,
                           const Places& places) {
  if (quantity.kind == QuantitySpec::Kind::heat_flow)
    return quantity.from ? flow_from_region(quantity, space, reference)
                         : flow_out(quantity, space, constraints, reference);
  Functional mean = quantity.kind == QuantitySpec::Kind::point ? point_value(quantity, space, places)
                                                               : mean_value(quantity, space);
  for (std::size_t t = 0; const std::vector<double>& offset : reference.offsets()) {  // the weights sum to 1
    double& constant = mean.constant[product_of(elements.temperature_factors()[t++])];
    const double first = constant = offset[mean.direct[0].dof];
    for (const Functional::Weight& weight : mean.direct)
      constant += weight.value * (offset[weight.dof] - first);
  }
  return mean;
}

}  // namespace mimc
