#include "fem/quantities.hpp"

#include "fem/flows.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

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
  const Mesh& mesh = domain.mesh;
  std::vector<double> weights(space.size());
  double total = 0;
  for (const std::span<const int> simplex : simplices_of(quantity, domain)) {
    const double measure = mesh.measure(simplex);
    const bool is_plain = !domain.problem.mesh.is_axisymmetric || domain.is_on_axis(simplex);
    for (int i = 0; i < std::ssize(simplex); ++i) {
      const double weight = is_plain ? measure : domain.weight(simplex, i);
      weights[space.at_node(simplex[i])] += weight;
      total += weight;
    }
  }
  Functional functional;
  for (int dof = 0; dof < space.size(); ++dof) {
    if (weights[dof] > 0) functional.direct.push_back({dof, weights[dof] / total});
  }
  return functional;
}

}  // namespace

std::vector<std::span<const int>> simplices_of(const QuantitySpec& quantity, const Domain& domain) {
  const Mesh& mesh = domain.mesh;
  const bool is_region = quantity.over != QuantitySpec::Over::boundary &&
                         domain.find_group(quantity.group, mesh.dimension) != nullptr;
  const bool is_boundary = quantity.over == QuantitySpec::Over::boundary ||
                           (quantity.over == QuantitySpec::Over::either &&
                            domain.find_group(quantity.group, mesh.dimension - 1) != nullptr);
  if (is_region && is_boundary) {
    refuse(
        "{0}: '{1}' is both a region and a boundary of {2}. Write {3} = {{ region = \"{1}\" }}, or {{ "
        "boundary = \"{1}\" }}.",
        quantity.place, quantity.group, domain.mesh_name,
        quantity.place.substr(quantity.place.rfind('.') + 1));
  }
  std::vector<std::span<const int>> all;
  for (const int item :
       domain.group(quantity.group, mesh.dimension - (is_boundary ? 1 : 0), quantity.place).items) {
    all.push_back(is_boundary ? mesh.facet(item) : mesh.cell(item));
    if (is_boundary && domain.cut && domain.cut->across(item)[0] >= 0)
      all.push_back(domain.cut->across(item));
  }
  // The axis is no part of a boundary, unless it is all of it.
  const auto is_on_axis = [&](std::span<const int> simplex) { return domain.is_on_axis(simplex); };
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
