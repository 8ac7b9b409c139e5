#include "fem/quantities.hpp"

#include <map>

#include "support/fail.hpp"

namespace mimc {
namespace {

Functional point_value(const QuantitySpec& quantity, const Domain& domain, const Locator& locator,
                       double slack) {
  const Mesh& mesh = domain.mesh;
  const auto given = std::ssize(quantity.point);
  if (given != mesh.dimension && (given != 3 || quantity.point[2] != mesh.nodes[0][2])) {
    refuse("{}: it has {} coordinates, but {} is {}D. Give {}, with decimal points and not commas.",
           quantity.place, given, domain.mesh_name, mesh.dimension, mesh.dimension);
  }
  Point point{};
  std::ranges::copy(quantity.point, point.begin());
  const Locator::Place place = locator.locate(point);
  const auto cell = mesh.cell(place.cell);
  if (place.distance > slack * std::ranges::max(mesh.bounds(cell).size())) {
    const Box box = mesh.bounds(mesh.cells);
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
  const bool is_region = domain.find_group(quantity.group, mesh.dimension) != nullptr;
  const bool is_boundary = domain.find_group(quantity.group, mesh.dimension - 1) != nullptr;
  if (is_region && is_boundary) {
    refuse("{}: '{}' is both a region and a boundary of {}. Give the two groups different names.",
           quantity.place, quantity.group, domain.mesh_name);
  }
  std::map<int, double> weights;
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
  for (const auto& [node, weight] : weights) functional.direct.emplace_back(node, weight / total);
  return functional;
}

/// Whether any of `facets` has a cell on both sides.
bool any_interior(const Mesh& mesh, const std::vector<int>& facets) {
  const auto key = [](std::vector<int> nodes) {
    std::ranges::sort(nodes);
    return nodes;
  };
  std::map<std::vector<int>, int> sides;
  std::vector<bool> on_facet(mesh.nodes.size());
  for (const int f : facets) {
    sides[key({mesh.facet(f).begin(), mesh.facet(f).end()})] = 0;
    for (const int node : mesh.facet(f)) on_facet[node] = true;
  }
  for (int c = 0; c < mesh.cell_count(); ++c) {
    const auto cell = mesh.cell(c);
    if (std::ranges::count_if(cell, [&](int node) { return on_facet[node]; }) < mesh.dimension) continue;
    for (const int opposite : cell) {
      std::vector<int> face(cell.begin(), cell.end());
      std::erase(face, opposite);
      if (const auto found = sides.find(key(face)); found != sides.end() && ++found->second > 1) return true;
    }
  }
  return false;
}

Functional heat_flow(const QuantitySpec& quantity, const Domain& domain, const Elements& elements,
                     const Constraints& constraints) {
  const Mesh& mesh = domain.mesh;
  Functional functional;
  std::vector<int> insulated;
  for (const int f : domain.group(quantity.group, mesh.dimension - 1, quantity.place).items) {
    const int boundary = domain.facet_boundary[f];
    const Element element = elements.facet(f);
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

Functional make_functional(const QuantitySpec& quantity, const Domain& domain, const Elements& elements,
                           const Constraints& constraints, const Locator& locator, double point_slack) {
  if (quantity.kind == QuantitySpec::Kind::point) return point_value(quantity, domain, locator, point_slack);
  if (quantity.kind == QuantitySpec::Kind::mean) return mean_value(quantity, domain);
  return heat_flow(quantity, domain, elements, constraints);
}

}  // namespace mimc
