#include "fem/places.hpp"

#include "support/fail.hpp"

namespace mimc {

Point in_mesh_axes(std::span<const double> coordinates, const Mesh& mesh) {
  Point point = mesh.nodes[0];
  std::copy_n(coordinates.begin(), std::min<std::size_t>(coordinates.size(), 3), point.begin());
  return coordinates.size() == 3 ? mesh.frame.from_space(point) : point;
}

Point Places::point(std::span<const double> coordinates, const std::string& place) const {
  const Mesh& mesh = domain_.mesh;
  const Point found = in_mesh_axes(coordinates, mesh);
  if (const auto given = std::ssize(coordinates); given != mesh.dimension && given != 3) {
    refuse("{}: it has {} coordinates, but {} is {}D. Give {}, with decimal points and not commas.", place,
           given, domain_.mesh_name, mesh.dimension, mesh.dimension);
  }
  if (const double off = std::abs(found[2] - mesh.nodes[0][2]);
      mesh.dimension == 2 && std::isfinite(slack_) && off > 0 && off > 1e-4 * norm(mesh.bounds().size())) {
    refuse(
        "{}: it has 3 coordinates, and is {:g} off the plane of {}, which is 2D. Give a point in that plane, "
        "with decimal points and not commas.",
        place, off, domain_.mesh_name);
  }
  return found;
}

Locator::Place Places::locate(const Point& point) const {
  const Mesh& mesh = domain_.mesh;
  const Locator::Place in_cell = locator().locate(point);
  const auto is_sheet = [](const RegionSpec& region) { return region.thickness.has_value(); };
  if (in_cell.distance <= 0 || std::ranges::none_of(domain_.problem.regions, is_sheet)) return in_cell;
  if (!among_facets_) among_facets_.emplace(mesh, mesh.cell_count(), mesh.facet_count());
  const Locator::Place on_facet = among_facets_->locate(point);
  return domain_.cell_region[on_facet.cell] >= 0 && on_facet.distance < in_cell.distance / 2 ? on_facet
                                                                                             : in_cell;
}

Locator::Place Places::find(const Point& point, const std::string& place) const {
  const Mesh& mesh = domain_.mesh;
  const Locator::Place found = locate(point);
  const auto cell = mesh.simplex(found.cell);
  // A sheet reaches half its thickness to each side.
  const std::optional<Separable>& thickness =
      domain_.problem.regions[domain_.cell_region[found.cell]].thickness;
  const double reach =
      thickness ? thickness->typical.evaluator()(mesh.frame.to_space(mesh.centroid(cell))) / 2 : 0;
  if (found.distance > reach + slack_ * std::ranges::max(mesh.bounds(cell).size())) {
    const Box box = mesh.bounds();
    refuse(
        "{}: {} is outside {}, which spans {} to {}; the nearest cell is at {}. Move the point into the "
        "part.",
        place, mesh.show(point), domain_.mesh_name, mesh.show(box.low), mesh.show(box.high),
        mesh.show(mesh.centroid(cell)));
  }
  return found;
}

Locator::Place Places::find_off_contacts(const Point& point, const std::string& place) const {
  const Mesh& mesh = domain_.mesh;
  const Locator::Place found = find(point, place);
  for (int f = 0; domain_.cut && std::isfinite(slack_) && f < mesh.facet_count(); ++f) {
    const auto across = domain_.cut->across(f);
    if (across[0] < 0 || !(touches(found, across) || touches(found, mesh.facet(f)))) continue;
    refuse("{}: {} is on the contact '{}', where the temperature jumps. Move the point a little to one side.",
           place, mesh.show(point), domain_.problem.boundaries[domain_.facet_boundary[f]].name);
  }
  return found;
}

Locator::Place Places::find_beside(const Point& corner, const Domain& other, int c) const {
  const Point inwards = other.mesh.centroid(other.mesh.simplex(c)) - corner;
  for (const double step : {1e-6, 1e-3, 0.03, 0.3, 1.0}) {  // a curved contact is not in one place on both
    const int holder = locator().locate(corner + step * inwards).cell;
    if (domain_.cell_region[holder] == other.cell_region[c]) return locator().in_cell(holder, corner);
  }
  return locator().locate(corner);
}

bool Places::touches(const Locator::Place& found, std::span<const int> simplex) const {
  const auto cell = domain_.mesh.simplex(found.cell);
  for (std::size_t i = 0; i < cell.size(); ++i) {
    if (found.weights[i] > 1e-8 && std::ranges::count(simplex, cell[i]) == 0) return false;
  }
  return true;
}

}  // namespace mimc
