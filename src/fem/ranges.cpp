#include "fem/ranges.hpp"

#include "fem/conductivity.hpp"
#include "support/fail.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

/// The centre of a simplex, and a point just inside each corner, where a smooth formula is near its extremes.
std::vector<Point> test_points(const Mesh& mesh, std::span<const int> simplex) {
  const Point centre = mesh.centroid(simplex);
  std::vector<Point> points = {mesh.frame.to_space(centre)};
  for (const int node : simplex)
    points.push_back(mesh.frame.to_space(centre + 0.999 * (mesh.nodes[node] - centre)));
  return points;
}

void check_region(const Domain& domain, int region) {
  Conductivity conductivity(domain, region);
  if (conductivity.factors() == std::vector{0}) return;
  for (const int c : domain.region_cells[region]) {
    check_interrupt_at(c);
    for (const Point& point : test_points(domain.mesh, domain.mesh.simplex(c)))
      conductivity.check_range(point, c);
    if (conductivity.is_uniform()) return;
  }
}

/// `is_allowed` judges the value for each probe of the parameters, and `refuse_at` is told where and when it
/// fails.
void check_value(const Domain& domain, const Separable& value, std::span<const int> simplices,
                 const auto& is_allowed, const auto& refuse_at) {
  std::vector<int> factors;
  std::vector<Expression::Evaluator> shapes;
  for (const auto& [factor, shape] : value.terms) {
    factors.push_back(factor);
    shapes.push_back(shape.evaluator());
  }
  const auto probes = domain.problem.parameters.probes(factors);
  std::vector<double> values(shapes.size());
  for (const int f : simplices) {
    check_interrupt_at(f);
    for (const Point& point : test_points(domain.mesh, domain.mesh.simplex(f))) {
      for (std::size_t t = 0; t < shapes.size(); ++t) values[t] = shapes[t](point);
      for (const Parameters::Probe& probe : probes) {
        double total = 0;
        for (std::size_t t = 0; t < shapes.size(); ++t) total += probe.factors[factors[t]] * values[t];
        if (!is_allowed(total))
          refuse_at(domain.mesh.show(domain.mesh.frame.from_space(point)), probe.description);
      }
    }
    if (value.is_uniform()) return;
  }
}

void check_coefficient(const Domain& domain, int boundary) {
  const Separable& coefficient = domain.problem.boundaries[boundary].coefficient;
  if (!coefficient.is_random()) return;
  check_value(
      domain, coefficient, domain.mesh.simplices_of_facets(domain.boundary_facets[boundary]),
      [](double h) { return !(h < 0); },
      [&](const std::string& at, const std::string& when) {
        refuse(
            "{}: it is negative at {} when {}, and the chance of that is not negligible. Give laws that keep "
            "it positive, such as \"lognormal\" or \"uniform\", or narrower ones.",
            coefficient.place(), at, when);
      });
}

void check_thickness(const Domain& domain, int region) {
  const std::optional<Separable>& thickness = domain.problem.regions[region].thickness;
  if (!thickness) return;
  check_value(
      domain, *thickness, domain.region_cells[region], [](double t) { return t > 0; },
      [&](const std::string& at, const std::string& when) {
        refuse("{}: a sheet's thickness must be positive, but is not at {}{}", thickness->place(), at,
               thickness->is_random()
                   ? fmt::format(" when {}. Give laws that keep it positive, such as \"lognormal\".", when)
                   : ". Correct the formula.");
      });
}

}  // namespace

void check_ranges(const Domain& domain) {
  for (int region = 0; region < std::ssize(domain.region_cells); ++region) check_thickness(domain, region);
  if (domain.problem.parameters.count() == 0) return;
  for (int region = 0; region < std::ssize(domain.region_cells); ++region) check_region(domain, region);
  for (int boundary = 0; boundary < std::ssize(domain.boundary_facets); ++boundary)
    check_coefficient(domain, boundary);
}

}  // namespace mimc
