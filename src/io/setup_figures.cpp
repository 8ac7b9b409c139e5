#include "io/setup_figures.hpp"

#include "fem/sources.hpp"
#include "mesh/topology.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

std::string load_text(const char* name, const Separable& value, bool is_total) {
  return fmt::format("{} {}", is_total ? "power" : name, value.text);
}

std::string description(const BoundarySpec& boundary) {
  const std::string inflow = load_text("flux", boundary.flux, boundary.flux_is_total);
  switch (boundary.kind) {
    case BoundarySpec::Kind::temperature:
      return "temperature " + boundary.temperature.text;
    case BoundarySpec::Kind::contact:
      return "contact of conductance " + boundary.coefficient.text;
    case BoundarySpec::Kind::convection:
      return fmt::format("convection {} to {}{}", boundary.coefficient.text, boundary.temperature.text,
                         boundary.flux.is_zero() ? "" : ", " + inflow);
    default:
      return boundary.flux.is_zero() ? "no condition" : inflow;
  }
}

std::string description(const RegionSpec& region, const ProblemSpec& problem) {
  std::vector<std::string> diagonal;
  for (const auto& row : region.conductivity) diagonal.push_back(row[diagonal.size()].text);
  std::string text = region.thickness
                         ? fmt::format("a sheet of thickness {}; thickness times ", region.thickness->text)
                         : "";
  text += fmt::format("conductivity {}", fmt::join(diagonal, ", "));
  if (!region.cell_data.empty())
    text += fmt::format(" times the cell data {}", fmt::join(region.cell_data, ", "));
  if (region.field) text += fmt::format("; field {}", problem.fields[*region.field].name);
  return region.source.is_zero() ? text
                                 : text + "; " + load_text("source", region.source, region.source_is_total);
}

}  // namespace

nlohmann::ordered_json setup_figures(const Domain& domain) {
  using Json = nlohmann::ordered_json;
  const ProblemSpec& spec = domain.problem;
  const Mesh& mesh = domain.whole;
  const Box box = mesh.bounds();
  const auto placed = [&](const Point& point) {  // in thousandths of the part's width
    const Point at = 1000 / std::ranges::max(box.size()) * (point - box.low);
    return Json{std::round(10 * at[0]) / 10, std::round(10 * at[1]) / 10, std::round(10 * at[2]) / 10};
  };
  const auto size_of = [&](std::span<const int> simplex) {
    return mesh.measure(simplex) * domain.ring(mesh.centroid(simplex));
  };
  Json json = {{"dimension", mesh.dimension},
               {"span", mesh.show(box.low) + " to " + mesh.show(box.high)},
               {"marks", Json::array()}};
  std::vector<double> areas(spec.boundaries.size() + 1);  // the last is of what has no table
  for (const Wall& wall : with_free_facets(mesh, walls_of(mesh))) {
    const int boundary = wall.facet < 0 ? -1 : domain.facet_boundary[wall.facet];
    if (boundary < 0 && wall.neighbour >= 0) continue;
    const auto nodes = std::span(wall.nodes).first(mesh.dimension);
    const std::size_t number = boundary < 0 ? spec.boundaries.size() : boundary;
    areas[number] += size_of(nodes);
    Json& face = json["faces"].emplace_back(Json{{"boundary", number}});
    for (const int node : nodes) face["corners"].push_back(placed(mesh.nodes[node]));
  }
  for (std::size_t b = 0; b < spec.boundaries.size(); ++b)
    json["boundaries"].push_back({spec.boundaries[b].name, areas[b], description(spec.boundaries[b])});
  json["boundaries"].push_back({"all else", areas.back(), "insulated"});
  for (std::size_t r = 0; r < spec.regions.size(); ++r) {
    double volume = 0;
    for (const int c : domain.region_cells[r]) volume += size_of(mesh.simplex(c));
    json["regions"].push_back({spec.regions[r].name, volume, description(spec.regions[r], spec)});
  }
  const Places places(domain, kInfinity);
  for (const SourceSpec& source : spec.sources) {
    for (bool is_first = true; const Deposit& deposit : deposits_of(source, domain, places))
      json["marks"].push_back({{"at", placed(deposit.at)},
                               {"name", std::exchange(is_first, false) ? "power " + source.power.text : ""}});
  }
  for (const QuantitySpec& quantity : spec.quantities) {
    if (!quantity.point.empty())
      json["marks"].push_back({{"at", placed(in_mesh_axes(quantity.point, mesh))}, {"name", quantity.name}});
  }
  return json;
}

}  // namespace mimc
