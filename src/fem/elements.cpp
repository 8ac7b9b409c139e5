#include "fem/elements.hpp"

#include "support/fail.hpp"

namespace mimc {
namespace {

/// The rule of degree 2 with one point near each corner: calls add(point, weight, barycentric).
template <class Add>
void for_each_gauss_point(const Mesh& mesh, std::span<const int> simplex, const Add& add) {
  const auto size = static_cast<double>(simplex.size());
  const double far = (1 - 1 / std::sqrt(size + 1)) / size;
  const double weight = mesh.measure(simplex) / size;
  const Point centre = mesh.centroid(simplex);
  for (std::size_t corner = 0; corner < simplex.size(); ++corner) {
    std::array<double, 4> barycentric = {far, far, far, far};
    barycentric[corner] = 1 - (size - 1) * far;
    add(centre + (1 - size * far) * (mesh.nodes[simplex[corner]] - centre), weight, barycentric);
  }
}

}  // namespace

Elements::Elements(const Domain& domain) : domain_(domain) {
  const int dimension = domain.mesh.dimension;
  for (const RegionSpec& region : domain.problem.regions) {
    if (const auto size = std::ssize(region.conductivity); size != 1 && size != dimension) {
      refuse("{}: it is for {} axes, but {} is {}D. Give one value, or {} per row.",
             region.conductivity[0][0].place(), size, domain.mesh_name, dimension, dimension);
    }
    Material& material = regions_.emplace_back(Material{{}, region.source.evaluator()});
    for (const auto& row : region.conductivity) {
      for (const Expression& entry : row) material.conductivity.push_back(entry.evaluator());
    }
  }
  for (const BoundarySpec& boundary : domain.problem.boundaries) {
    boundaries_.push_back({boundary.value.evaluator(), boundary.coefficient.evaluator()});
  }
}

std::array<Point, 3> Elements::conductivity(int region, const Point& at) const {
  const Mesh& mesh = domain_.mesh;
  const auto& entries = regions_[region].conductivity;
  const double first = entries[0](at);
  std::array<Point, 3> k = {Point{{first, 0, 0}}, Point{{0, first, 0}}, Point{{0, 0, first}}};
  for (int e = 1; e < std::ssize(entries); ++e) k[e / mesh.dimension][e % mesh.dimension] = entries[e](at);
  const std::string& place = domain_.problem.regions[region].conductivity[0][0].place();
  const double skew = norm({{k[0][1] - k[1][0], k[0][2] - k[2][0], k[1][2] - k[2][1]}});
  if (skew > 1e-12 * norm({{k[0][0], k[1][1], k[2][2]}})) {
    refuse("{}: the tensor is not symmetric at {}. Give entries (i, j) and (j, i) one value.", place,
           mesh.show(at));
  }
  if (first <= 0 || k[0][0] * k[1][1] <= k[0][1] * k[1][0] || dot(cross(k[0], k[1]), k[2]) <= 0) {
    refuse(
        "{}: it is not positive definite at {}. Give a positive value, or a tensor with positive "
        "eigenvalues.",
        place, mesh.show(at));
  }
  return k;
}

Element Elements::cell(int c) const {
  const Mesh& mesh = domain_.mesh;
  const int region = domain_.cell_region[c];
  Element element{mesh.cell(c)};
  const auto k = conductivity(region, mesh.centroid(element.nodes));
  const auto gradients = mesh.gradients(c);
  const double measure = mesh.measure(element.nodes);
  for (int i = 0; i <= mesh.dimension; ++i) {
    const Point flux = {{dot(k[0], gradients[i]), dot(k[1], gradients[i]), dot(k[2], gradients[i])}};
    for (int j = 0; j <= mesh.dimension; ++j) element.matrix[i][j] = measure * dot(flux, gradients[j]);
  }
  if (domain_.problem.regions[region].source.is_zero()) return element;
  for_each_gauss_point(mesh, element.nodes, [&](const Point& at, double weight, const auto& basis) {
    const double heat = weight * regions_[region].source(at);
    for (int i = 0; i <= mesh.dimension; ++i) element.load[i] += heat * basis[i];
  });
  return element;
}

Element Elements::facet(int f) const {
  const Mesh& mesh = domain_.mesh;
  Element element{mesh.facet(f)};
  const int number = domain_.facet_boundary[f];
  if (number < 0) return element;
  const BoundarySpec& boundary = domain_.problem.boundaries[number];
  if (boundary.kind == BoundarySpec::Kind::temperature) return element;
  const bool convects = boundary.kind == BoundarySpec::Kind::convection;
  for_each_gauss_point(mesh, element.nodes, [&](const Point& at, double weight, const auto& basis) {
    const double h = convects ? boundaries_[number].coefficient(at) : 0;
    if (h < 0)
      refuse("{}: it is negative at {}. Give zero or more.", boundary.coefficient.place(), mesh.show(at));
    const double inflow = (convects ? h : 1) * boundaries_[number].value(at);
    for (int i = 0; i < mesh.dimension; ++i) {
      element.load[i] += weight * inflow * basis[i];
      for (int j = 0; j < mesh.dimension; ++j) element.matrix[i][j] += weight * h * basis[i] * basis[j];
    }
  });
  return element;
}

}  // namespace mimc
