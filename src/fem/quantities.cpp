#include "fem/quantities.hpp"

#include "mesh/locator.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

/// In the mesh's axes.
Point place_of(const QuantitySpec& quantity, const Mesh& mesh) {
  Point point = mesh.nodes[0];
  std::copy_n(quantity.point.begin(), std::min<std::size_t>(quantity.point.size(), 3), point.begin());
  return quantity.point.size() == 3 ? mesh.frame.from_space(point) : point;
}

Functional point_value(const QuantitySpec& quantity, const Domain& domain, double slack) {
  const Mesh& mesh = domain.mesh;
  const auto given = std::ssize(quantity.point);
  const Point point = place_of(quantity, mesh);
  if (given != mesh.dimension && given != 3) {
    refuse("{}: it has {} coordinates, but {} is {}D. Give {}, with decimal points and not commas.",
           quantity.place, given, domain.mesh_name, mesh.dimension, mesh.dimension);
  }
  if (const double off = std::abs(point[2] - mesh.nodes[0][2]);
      mesh.dimension == 2 && std::isfinite(slack) && off > 1e-4 * norm(mesh.bounds().size())) {
    refuse(
        "{}: it has 3 coordinates, and is {:g} off the plane of {}, which is 2D. Give a point in that plane, "
        "with "
        "decimal points and not commas.",
        quantity.place, off, domain.mesh_name);
  }
  const Locator::Place place = Locator(mesh).locate(point);
  const auto cell = mesh.cell(place.cell);
  if (place.distance > slack * std::ranges::max(mesh.bounds(cell).size())) {
    const Box box = mesh.bounds();
    refuse(
        "{}: {} is outside {}, which spans {} to {}; the nearest cell is at {}. Move the point into the "
        "part.",
        quantity.place, mesh.show(point), domain.mesh_name, mesh.show(box.low), mesh.show(box.high),
        mesh.show(mesh.centroid(cell)));
  }
  Functional functional;
  for (int i = 0; i <= mesh.dimension; ++i) {
    if (place.weights[i] != 0) functional.direct.emplace_back(cell[i], place.weights[i]);
  }
  return functional;
}

Functional mean_value(const QuantitySpec& quantity, const Domain& domain) {
  const Mesh& mesh = domain.mesh;
  const bool is_region = quantity.over != QuantitySpec::Over::boundary &&
                         domain.find_group(quantity.group, mesh.dimension) != nullptr;
  const bool is_boundary = quantity.over == QuantitySpec::Over::boundary ||
                           (quantity.over == QuantitySpec::Over::either &&
                            domain.find_group(quantity.group, mesh.dimension - 1) != nullptr);
  if (is_region && is_boundary) {
    refuse(
        "{0}: '{1}' is both a region and a boundary of {2}. Write mean = {{ region = \"{1}\" }}, or {{ "
        "boundary = \"{1}\" }}.",
        quantity.place, quantity.group, domain.mesh_name);
  }
  std::vector<double> weights(mesh.nodes.size());
  double total = 0;
  for (const int item :
       domain.group(quantity.group, mesh.dimension - (is_boundary ? 1 : 0), quantity.place).items) {
    const auto simplex = is_boundary ? mesh.facet(item) : mesh.cell(item);
    const double measure = mesh.measure(simplex);
    for (const int node : simplex) {
      weights[node] += measure;
      total += measure;
    }
  }
  Functional functional;
  for (int node = 0; node < mesh.node_count(); ++node) {
    if (weights[node] > 0) functional.direct.emplace_back(node, weights[node] / total);
  }
  return functional;
}

/// Whether any of `facets`, which increase, has a cell on both sides.
bool any_interior(const Mesh& mesh, const std::vector<int>& facets) {
  return !facets.empty() && std::ranges::any_of(walls_of(mesh), [&](const Wall& wall) {
    return wall.neighbour >= 0 && std::ranges::binary_search(facets, wall.facet);
  });
}

Functional heat_flow(const QuantitySpec& quantity, const Domain& domain, const Constraints& constraints,
                     const Datum& datum) {
  const Mesh& mesh = domain.mesh;
  Functional functional;
  std::vector<int> insulated;
  for (const int f : domain.group(quantity.group, mesh.dimension - 1, quantity.place).items) {
    const int boundary = domain.facet_boundary[f];
    const Element element = datum.facet(f);
    if (boundary < 0) {
      insulated.push_back(f);
    } else if (domain.problem.boundaries[boundary].kind == BoundarySpec::Kind::temperature) {
      for (const int node : element.nodes) {
        functional.residual.emplace_back(node, mesh.measure(element.nodes) / constraints.fixed_measure[node]);
      }
    } else {
      for (int i = 0; i < mesh.dimension; ++i) {
        functional.constant -= element.load[i];
        for (int j = 0; j < mesh.dimension; ++j)
          functional.direct.emplace_back(element.nodes[j], element.matrix[i][j]);
      }
    }
  }
  if (any_interior(mesh, insulated)) {
    refuse("{}: '{}' lies inside the part, so no heat leaves through it. Name an outer boundary.",
           quantity.place, quantity.group);
  }
  return functional;
}

}  // namespace

bool is_at_node(const QuantitySpec& quantity, const Mesh& mesh) {
  const Point point = place_of(quantity, mesh);
  const double rounding = 1e-7 * norm(mesh.bounds().size());
  return std::ranges::any_of(mesh.nodes, [&](const Point& node) { return norm(node - point) < rounding; });
}

Functional make_functional(const QuantitySpec& quantity, const Domain& domain, const Constraints& constraints,
                           const Datum& datum, double point_slack) {
  if (quantity.kind == QuantitySpec::Kind::heat_flow) return heat_flow(quantity, domain, constraints, datum);
  Functional mean = quantity.kind == QuantitySpec::Kind::point ? point_value(quantity, domain, point_slack)
                                                               : mean_value(quantity, domain);
  // The weights sum to 1.
  const double first = mean.constant = datum.offsets()[mean.direct[0].first];
  for (const auto& [node, weight] : mean.direct) mean.constant += weight * (datum.offsets()[node] - first);
  return mean;
}

}  // namespace mimc
