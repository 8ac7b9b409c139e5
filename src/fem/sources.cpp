#include "fem/sources.hpp"

#include <bit>

#include "fem/quantities.hpp"
#include "support/fail.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

constexpr double kMostPiecesOfALine = 4096;

const Site& site_named(const SourceSpec& source, const Mesh& mesh) {
  return *std::ranges::find(mesh.sites, source.group, &Site::name);
}

Point along(const Patch& line, double t) {
  return line.at({{1 - t, t, 0}});
}

double distance_to(const Patch& line, const Point& point) {
  const int pieces = line.order == 1 ? 1 : 256;
  double least = kInfinity;
  for (int k = 0; k < pieces; ++k) {
    const Point start = along(line, 1.0 * k / pieces);
    const Point step = along(line, (k + 1.0) / pieces) - start;
    least = std::min(
        least, norm(start + std::clamp(dot(point - start, step) / dot(step, step), 0.0, 1.0) * step - point));
  }
  return least;
}

/// The parts of a source at which the temperature is infinite: points, and lines that are thin in two
/// directions.
Site singular_part(const SourceSpec& source, const Domain& domain, const Places& places) {
  const Mesh& mesh = domain.mesh;
  if (source.group.empty()) return {"", {places.point(source.point, source.place)}, {}};
  Site site = site_named(source, mesh);
  const double rounding = kPlaneTolerance * mesh.bounds().size()[0];
  std::erase_if(site.lines, [&](const Patch& line) {
    const bool is_on_axis =
        std::ranges::all_of(line.points, [&](const Point& at) { return at[0] <= rounding; });
    return mesh.dimension == 2 && !(domain.problem.mesh.is_axisymmetric && is_on_axis);
  });
  return site;
}

bool may_have_sign(const Separable& power, const Parameters& parameters, double sign) {
  std::vector<int> factors;
  std::ranges::transform(power.terms, std::back_inserter(factors), &Separable::Term::factor);
  return std::ranges::any_of(parameters.probes(factors), [&](const Parameters::Probe& probe) {
    double total = 0;
    for (const auto& [factor, shape] : power.terms) total += probe.factors[factor] * shape.evaluator()({});
    return sign * total > 0;
  });
}

/// A point of `site` that the quantity takes in.
std::optional<Point> meeting(const QuantitySpec& quantity, const Site& site, const Domain& domain,
                             const Places& places) {
  const Mesh& mesh = domain.mesh;
  std::vector<Point> points = site.points;
  for (const Patch& line : site.lines)
    points.insert(points.end(), {along(line, 0), along(line, 0.5), along(line, 1)});
  if (quantity.kind == QuantitySpec::Kind::point) {
    const Point at = places.point(quantity.point, quantity.place);
    const double rounding = 1e-8 * norm(mesh.bounds().size());
    const bool meets =
        std::ranges::any_of(points, [&](const Point& point) { return norm(point - at) < rounding; }) ||
        std::ranges::any_of(site.lines, [&](const Patch& line) { return distance_to(line, at) < rounding; });
    return meets ? std::optional(at) : std::nullopt;
  }
  const auto simplices = simplices_of(quantity, domain);
  for (const Point& point : points) {
    const Locator::Place found = places.locate(point);
    const auto holds_it = [&](const Side& side) { return places.touches(found, side.nodes(domain)); };
    // A mean is finite, but for one along the axis, which is a line in space.
    if (std::ranges::any_of(simplices, holds_it) &&
        (quantity.is_extreme() || domain.is_on_axis(simplices[0].nodes(domain))))
      return point;
  }
  return std::nullopt;
}

}  // namespace

std::vector<Deposit> deposits_of(const SourceSpec& source, const Domain& domain, const Places& places,
                                 int degree) {
  const Mesh& mesh = domain.mesh;
  const Site site = source.group.empty() ? singular_part(source, domain, places) : site_named(source, mesh);
  std::vector<Deposit> deposits;
  for (const Point& point : site.points)
    deposits.push_back({point, places.find_off_contacts(point, source.place), 1});
  // A section's lines are surfaces, unless all are on the axis.
  const bool are_rings = singular_part(source, domain, places).lines.size() < site.lines.size();
  for (const Patch& line : site.lines) {
    check_interrupt();
    const double length = norm(line.corner(1) - line.corner(0));
    const int holder = places.find_off_contacts(along(line, 0.47), source.place).cell;
    const double width = std::pow(mesh.measure(mesh.simplex(holder)),
                                  1.0 / static_cast<double>(mesh.simplex(holder).size() - 1));
    // A power of two, so that no piece straddles a node of a halved mesh.
    const auto pieces = std::bit_ceil(static_cast<unsigned>(
        std::min(std::pow(8, degree - 1) * (2 + 2 * length / width), kMostPiecesOfALine)));
    for (unsigned k = 0; k < pieces; ++k) {
      const Point at = along(line, (k + 0.5) / pieces);
      const double size = norm(along(line, (k + 1.0) / pieces) - along(line, 1.0 * k / pieces));
      deposits.push_back({at, places.find(at, source.place), size * (are_rings ? domain.ring(at) : 1)});
    }
  }
  double total = 0;
  for (const Deposit& deposit : deposits) total += deposit.share;
  for (Deposit& deposit : deposits) deposit.share /= total;
  return deposits;
}

void check_finite_at_sources(const Domain& domain, const Places& places) {
  const ProblemSpec& problem = domain.problem;
  for (const SourceSpec& source : problem.sources) {
    const Site site = singular_part(source, domain, places);
    if (source.power.is_zero() || (site.points.empty() && site.lines.empty())) continue;
    for (const QuantitySpec& quantity : problem.quantities) {
      if (quantity.kind == QuantitySpec::Kind::heat_flow || quantity.kind == QuantitySpec::Kind::field)
        continue;
      if (quantity.is_extreme() && !may_have_sign(source.power, problem.parameters,
                                                  quantity.kind == QuantitySpec::Kind::maximum ? 1 : -1))
        continue;
      if (const auto point = meeting(quantity, site, domain, places)) {
        refuse(
            "{}: it is infinite, as a source with no size is at {} ({}). Ask for a place some way off, or "
            "draw the source with its true size and give that region or boundary a 'power'.",
            quantity.place, domain.mesh.show(*point), source.place);
      }
    }
  }
}

void check_nodes_off_sources(const QuantitySpec& quantity, const Domain& domain, const Places& places) {
  const Mesh& mesh = domain.mesh;
  const double rounding = 1e-8 * norm(mesh.bounds().size());
  for (const SourceSpec& source : domain.problem.sources) {
    Site site = singular_part(source, domain, places);
    for (const Patch& line : site.lines)
      site.points.insert(site.points.end(), {line.corner(0), line.corner(1)});
    for (const Point& point : source.power.is_zero() ? std::vector<Point>() : site.points) {
      for (const int node : mesh.simplex(places.locate(point).cell)) {
        if (norm(mesh.nodes[node] - point) > rounding) continue;
        refuse(
            "{}: it is infinite at the node {}, where a source with no size is ({}). Draw the source with "
            "its true size, and give that region or boundary a 'power'.",
            quantity.place, mesh.show(point), source.place);
      }
    }
  }
}

}  // namespace mimc
