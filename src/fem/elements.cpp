#include "fem/elements.hpp"

#include "support/fail.hpp"

namespace mimc {

Elements::Elements(const Domain& domain)
    : domain_(domain),
      for_conductivity_(domain.mesh, domain.mesh.dimension),
      for_sources_(domain.mesh, domain.mesh.dimension),
      for_facets_(domain.mesh, domain.mesh.dimension - 1) {
  for (int region = 0; region < std::ssize(domain.region_cells); ++region) add_region(region);
  for (const BoundarySpec& boundary : domain.problem.boundaries) {
    if (boundary.kind != BoundarySpec::Kind::temperature && !domain.problem.mesh.is_of_format1()) {
      for_facets_.adapt(domain.boundary_facets[boundaries_.size()],
                        std::array{&boundary.value, &boundary.coefficient}, Quadrature::Scale::overall);
    }
    boundaries_.push_back({boundary.value.evaluator(), boundary.coefficient.evaluator()});
  }
}

void Elements::add_region(int region) {
  const Mesh& mesh = domain_.mesh;
  const RegionSpec& spec = domain_.problem.regions[region];
  const std::vector<int>& cells = domain_.region_cells[region];
  if (const auto size = std::ssize(spec.conductivity);
      size != 1 && size != mesh.dimension && !(size == 3 && mesh.frame.is_turned())) {
    refuse("{}: it is for {} axes, but {} is {}D. Give one value, or {} per row.",
           spec.conductivity[0][0].place(), size, domain_.mesh_name, mesh.dimension, mesh.dimension);
  }
  Material& material = regions_.emplace_back(Material{{}, spec.source.evaluator(), {}});
  std::vector<const Expression*> entries;
  for (const auto& row : spec.conductivity) {
    for (const Expression& entry : row)
      material.conductivity.push_back(entries.emplace_back(&entry)->evaluator());
  }
  if (std::ranges::all_of(entries, &Expression::is_constant))
    material.constant = conductivity_at(region, mesh.frame.to_space(mesh.centroid(mesh.cell(cells.at(0)))));
  if (domain_.problem.mesh.is_of_format1()) return;
  for_conductivity_.adapt(cells, entries, Quadrature::Scale::local);
  for_sources_.adapt(cells, std::array{&spec.source}, Quadrature::Scale::overall);
}

Elements::Tensor Elements::conductivity_at(int region, const Point& at) const {
  const Mesh& mesh = domain_.mesh;
  const auto& given = domain_.problem.regions[region].conductivity;
  const auto& entries = regions_[region].conductivity;
  const double first = entries[0](at);
  Tensor k = {Point{{first, 0, 0}}, Point{{0, first, 0}}, Point{{0, 0, first}}};
  for (std::size_t e = 1; e < entries.size(); ++e) k[e / given.size()][e % given.size()] = entries[e](at);
  const auto shown = [&] { return mesh.show(mesh.frame.from_space(at)); };
  const double skew = norm({{k[0][1] - k[1][0], k[0][2] - k[2][0], k[1][2] - k[2][1]}});
  if (skew > 1e-12 * norm({{k[0][0], k[1][1], k[2][2]}})) {
    refuse("{}: the tensor is not symmetric at {}. Give entries (i, j) and (j, i) one value.",
           given[0][0].place(), shown());
  }
  if (first <= 0 || k[0][0] * k[1][1] <= k[0][1] * k[1][0] || dot(cross(k[0], k[1]), k[2]) <= 0) {
    refuse(
        "{}: it is not positive definite at {}. Give a positive value, or a tensor with positive "
        "eigenvalues.",
        given[0][0].place(), shown());
  }
  if (given.size() < 3 || !mesh.frame.is_turned()) return k;
  Tensor turned{};
  for (int i = 0; i < 3; ++i) {
    const Point& axis = mesh.frame.axes[i];
    turned[i] = mesh.frame.from_space({{dot(k[0], axis), dot(k[1], axis), dot(k[2], axis)}});
  }
  return turned;
}

std::array<Point, 3> Elements::conductivity(int c) const {
  const Mesh& mesh = domain_.mesh;
  const int region = domain_.cell_region[c];
  if (regions_[region].constant) return *regions_[region].constant;
  if (domain_.problem.mesh.is_of_format1()) return conductivity_at(region, mesh.centroid(mesh.cell(c)));
  const double measure = mesh.measure(mesh.cell(c));
  Tensor mean{};
  for_conductivity_.for_each_point(c, [&](const GaussPoint& point) {
    const Tensor k = conductivity_at(region, point.at);
    for (int i = 0; i < 3; ++i) mean[i] = mean[i] + point.weight / measure * k[i];
  });
  return mean;
}

Element Elements::cell(int c) const {
  const Mesh& mesh = domain_.mesh;
  const int region = domain_.cell_region[c];
  Element element{mesh.cell(c)};
  const Tensor k = conductivity(c);
  const auto gradients = mesh.gradients(c);
  const double measure = mesh.measure(element.nodes);
  for (int i = 0; i <= mesh.dimension; ++i) {
    const Point flux = {{dot(k[0], gradients[i]), dot(k[1], gradients[i]), dot(k[2], gradients[i])}};
    for (int j = 0; j <= mesh.dimension; ++j) element.matrix[i][j] = measure * dot(flux, gradients[j]);
  }
  if (domain_.problem.regions[region].source.is_zero()) return element;
  for_sources_.for_each_point(c, [&](const GaussPoint& point) {
    const double heat = point.weight * regions_[region].source(point.at);
    for (int i = 0; i <= mesh.dimension; ++i) element.load[i] += heat * point.basis[i];
  });
  return element;
}

Element Elements::facet(int f, std::span<const double> offset, bool interpolate_ambient) const {
  const Mesh& mesh = domain_.mesh;
  Element element{mesh.facet(f)};
  const int number = domain_.facet_boundary[f];
  if (number < 0) return element;
  const BoundarySpec& boundary = domain_.problem.boundaries[number];
  if (boundary.kind == BoundarySpec::Kind::temperature) return element;
  const bool convects = boundary.kind == BoundarySpec::Kind::convection;
  for_facets_.for_each_point(f, [&](const GaussPoint& point) {
    const double h = convects ? boundaries_[number].coefficient(point.at) : 0;
    if (h < 0) {
      refuse("{}: it is negative at {}. Give zero or more.", boundary.coefficient.place(),
             mesh.show(mesh.frame.from_space(point.at)));
    }
    const double value = boundaries_[number].value(point.at);
    double inflow = convects ? 0 : value;
    for (int j = 0; convects && j < mesh.dimension; ++j) {
      const int node = element.nodes[j];
      const double ambient = interpolate_ambient ? boundary_value(number, node) : value;
      inflow += h * point.basis[j] * (ambient - (offset.empty() ? 0 : offset[node]));
    }
    for (int i = 0; i < mesh.dimension; ++i) {
      element.load[i] += point.weight * inflow * point.basis[i];
      for (int j = 0; j < mesh.dimension; ++j)
        element.matrix[i][j] += point.weight * h * point.basis[i] * point.basis[j];
    }
  });
  return element;
}

}  // namespace mimc
