#include "fem/domain.hpp"

#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

std::vector<std::string> group_names(const Mesh& mesh, int dimension) {
  std::vector<std::string> all;
  for (const Group& group : mesh.groups) {
    if (group.dimension == dimension) all.push_back(group.name);
  }
  return all;
}

const Group* group_in(const Mesh& mesh, const std::string& name, int dimension) {
  const auto only = [&](const auto& matches) -> const Group* {
    const auto fits = [&](const Group& group) { return group.dimension == dimension && matches(group); };
    return std::ranges::count_if(mesh.groups, fits) == 1 ? &*std::ranges::find_if(mesh.groups, fits)
                                                         : nullptr;
  };
  const Group* found = only([&](const Group& group) { return group.name == name; });
  if (found == nullptr) found = only([&](const Group& group) { return fold(group.name) == fold(name); });
  if (found == nullptr) found = only([&](const Group& group) { return std::to_string(group.tag) == name; });
  return found;
}

std::vector<int> contact_groups(const ProblemSpec& problem, const Mesh& mesh) {
  std::vector<int> groups;
  for (const BoundarySpec& boundary : problem.boundaries) {
    const Group* group = group_in(mesh, boundary.name, mesh.dimension - 1);
    if (group != nullptr && boundary.kind == BoundarySpec::Kind::contact)
      groups.push_back(static_cast<int>(group - mesh.groups.data()));
  }
  return groups;
}

}  // namespace

Domain::Domain(const ProblemSpec& spec, const Mesh& on, std::string name)
    : problem(spec),
      contacts(contact_groups(spec, on)),
      cut(contacts.empty() ? nullptr : std::make_shared<CutMesh>(on, contacts)),
      whole(on),
      mesh(cut ? cut->mesh : on),
      mesh_name(std::move(name)),
      cell_region(on.simplex_count(), -1),
      facet_boundary(on.facet_count(), -1) {
  const auto claim = [&](const auto& claimants, int number, std::span<const int> simplices,
                         std::span<int> owner, int first) {
    for (const int s : simplices) {
      if (owner[s - first] >= 0) {
        refuse("{}: in {}, the element at {} is in '{}' too. Name only groups that do not overlap.",
               claimants[number].place, mesh_name, mesh.show(mesh.centroid(mesh.simplex(s))),
               claimants[owner[s - first]].name);
      }
      owner[s - first] = number;
    }
  };
  for (int r = 0; r < std::ssize(problem.regions); ++r)
    claim(problem.regions, r, cells_of(problem.regions[r]), cell_region, 0);
  for (int b = 0; const BoundarySpec& boundary : problem.boundaries) {
    claim(problem.boundaries, b++,
          mesh.simplices_of_facets(group(boundary.name, mesh.dimension - 1, boundary.place).items),
          facet_boundary, mesh.cell_count());
  }

  for (const BoundarySpec& boundary : problem.boundaries)
    boundary_facets.push_back(group(boundary.name, mesh.dimension - 1, boundary.place).items);
  if (problem.mesh.is_axisymmetric) check_section();
  check_contacts();
  region_cells.resize(problem.regions.size());
  field_cells.resize(problem.fields.size());
  for (int c = 0; c < mesh.simplex_count(); ++c) {
    if (cell_region[c] >= 0) {
      region_cells[cell_region[c]].push_back(c);
      if (const auto field = problem.regions[cell_region[c]].field) field_cells[*field].push_back(c);
      continue;
    }
    if (c >= mesh.cell_count()) continue;
    const auto holder = std::ranges::find_if(mesh.groups, [&](const Group& group) {
      return group.dimension == mesh.dimension && std::ranges::binary_search(group.items, c);
    });
    refuse("{}: in {}, the cell at {} is in no region. {}", problem.mesh.place, mesh_name,
           mesh.show(mesh.centroid(mesh.cell(c))),
           holder == mesh.groups.end()
               ? "Give it a [region] table, by a physical group, by its entity's number or with 'where'. " +
                     describe_groups()
               : fmt::format("Add a table [region.\"{}\"] with its conductivity.", holder->name));
  }
}

std::vector<int> Domain::cells_of(const RegionSpec& region) const {
  if (!region.thickness) return group(region.name, mesh.dimension, region.place).items;
  if (find_group(region.name, mesh.dimension - 1) == nullptr) {
    for (const auto* groups : {&mesh.groups, &mesh.findings.other_groups}) {
      for (const Group& other : *groups) {
        if (other.dimension == mesh.dimension - 1 || !other.answers_to(region.name)) continue;
        refuse(
            "{}: in {}, '{}' is a group of {}s, but a sheet of this {}D mesh is a group of {}s. Name one of "
            "those, or remove the thickness. {}",
            region.place, mesh_name, region.name, entity_kind(other.dimension), mesh.dimension,
            entity_kind(mesh.dimension - 1), describe_groups());
      }
    }
  }
  return mesh.simplices_of_facets(group(region.name, mesh.dimension - 1, region.place).items);
}

/// The axis is no boundary, so a condition that takes it in, as where = 1 does, leaves it alone.
void Domain::check_section() {
  const Box box = mesh.bounds();
  if (mesh.dimension != 2 || mesh.frame.coordinate(0) != 0) {
    refuse("{}: {} is {}. For mesh.axisymmetric, draw a 2D section with x as the radius and y as the axis.",
           problem.mesh.place, mesh_name, mesh.dimension == 3 ? "3D" : "not drawn along x");
  }
  axis_width_ = kPlaneTolerance * box.size()[0];
  if (box.low[0] < -axis_width_) {
    refuse(
        "{}: {} reaches x = {:g}, but with mesh.axisymmetric x is the radius. Draw only the half with x >= "
        "0.",
        problem.mesh.place, mesh_name, box.low[0]);
  }
  for (std::size_t b = 0; b < boundary_facets.size(); ++b) {
    const BoundarySpec& boundary = problem.boundaries[b];
    if (boundary.kind == BoundarySpec::Kind::flux && boundary.flux.is_zero()) continue;
    const auto dropped = std::erase_if(boundary_facets[b], [&](int f) {
      if (is_on_axis(mesh.facet(f))) facet_boundary[f] = -1;
      return facet_boundary[f] < 0;
    });
    if (dropped > 0 && boundary_facets[b].empty()) {
      refuse(
          "{}: '{}' lies on the axis, which has no area and needs no condition. Remove this table, or draw a "
          "thin hole. Heat can enter along the axis through a [source] table.",
          boundary.place, boundary.name);
    }
  }
}

void Domain::check_contacts() const {
  for (std::size_t b = 0; b < boundary_facets.size(); ++b) {
    const BoundarySpec& boundary = problem.boundaries[b];
    if (boundary.kind != BoundarySpec::Kind::contact) continue;
    for (const int f : boundary_facets[b]) {
      if (const int sheet = cell_region[mesh.simplex_of_facet(f)]; sheet >= 0) {
        refuse(
            "{}: '{}' lies on the sheet '{}', and a sheet cannot be on a contact. Draw the layer with its "
            "thickness, or remove one of the two.",
            boundary.place, boundary.name, problem.regions[sheet].name);
      }
      if (cut->across(f)[0] >= 0) continue;
      refuse(
          "{}: in {}, '{}' has a cell on one side only at {}, so it cannot have a resistance. Make the two "
          "parts share that face, as Coherence or BooleanFragments does. On an outer face, give convection "
          "with the coefficient 1 / resistance.",
          boundary.place, mesh_name, boundary.name, mesh.show(mesh.centroid(mesh.facet(f))));
    }
  }
}

double Domain::weight(std::span<const int> simplex, int i) const {
  const double measure = mesh.measure(simplex);
  if (!problem.mesh.is_axisymmetric) return measure;
  const auto size = static_cast<double>(simplex.size());
  return measure * (ring(mesh.nodes[simplex[i]]) + size * ring(mesh.centroid(simplex))) / (size + 1);
}

bool Domain::is_on_axis(std::span<const int> simplex) const {
  return problem.mesh.is_axisymmetric &&
         std::ranges::all_of(simplex, [&](int node) { return mesh.nodes[node][0] <= axis_width_; });
}

const Group* Domain::find_group(const std::string& name, int dimension) const {
  return group_in(mesh, name, dimension);
}

const Group& Domain::group(const std::string& name, int dimension, const std::string& place) const {
  const Group* found = find_group(name, dimension);
  if (found == nullptr) {
    if (const std::string cause = wrong_dimension(name, dimension); !cause.empty())
      refuse("{}: in {}, {} {}", place, mesh_name, cause, describe_groups());
    const auto known = group_names(mesh, dimension);
    const bool ambiguous = std::ranges::count(known, fold(name), fold) > 1;
    refuse("{}: {} has {} {} '{}'. {}{}", place, mesh_name, ambiguous ? "more than one" : "no",
           dimension == mesh.dimension ? "region" : "boundary", name,
           ambiguous ? "Give the group's number instead. " : suggest(name, known), describe_groups());
  }
  if (found->detached > 0) {
    refuse(
        "{}: in {}, {} elements of '{}' touch no cell. Put the surface or volume beside them in a physical "
        "group, or embed them in it.",
        place, mesh_name, found->detached, name);
  }
  return *found;
}

std::string Domain::wrong_dimension(const std::string& name, int dimension) const {
  for (const auto* groups : {&mesh.groups, &mesh.findings.other_groups}) {
    for (const Group& other : *groups) {
      if (other.dimension == dimension || !other.answers_to(name)) continue;
      std::string remedy = fmt::format("Name a group of {}s.", entity_kind(dimension));
      if (other.dimension == mesh.dimension - 1)
        remedy += " Or give the region a thickness, which makes it a sheet.";
      if (other.dimension < mesh.dimension - 1)
        remedy =
            "Draw it with a size, as a small hole or region, and name that. Heat can enter at it through a "
            "[source] table.";
      if (other.dimension > mesh.dimension)
        remedy = "The file has none of its cells: mesh in 3D, and save again.";
      return fmt::format("'{}' is a group of {}s, but a {} of this {}D mesh is a group of {}s. {}", name,
                         entity_kind(other.dimension), dimension == mesh.dimension ? "region" : "boundary",
                         mesh.dimension, entity_kind(dimension), remedy);
    }
  }
  return "";
}

std::string Domain::describe_groups() const {
  constexpr std::size_t kMostListed = 24;
  std::string text =
      fmt::format("Its regions are: {}. Its boundaries are: {}.", listed(group_names(mesh, mesh.dimension)),
                  listed(group_names(mesh, mesh.dimension - 1)));
  const auto is_physical = [](const Group& group) { return group.tag >= 0; };
  if (std::ranges::none_of(mesh.groups, is_physical)) {
    text += " It has no physical groups (MSH 2.2 loses them if Mesh.SaveAll is on).";
  }
  for (const int dimension : {mesh.dimension, mesh.dimension - 1}) {
    if (std::ranges::any_of(mesh.groups, [&](const Group& group) {
          return is_physical(group) && group.dimension == dimension;
        }))
      continue;
    const std::span numbers =
        dimension == mesh.dimension ? mesh.findings.cell_entities : mesh.findings.facet_entities;
    text +=
        fmt::format(" A {} can be chosen with 'where'", dimension == mesh.dimension ? "region" : "boundary");
    text += numbers.empty()
                ? "."
                : fmt::format(", or by the number of a {}: {}{}.", entity_kind(dimension),
                              fmt::join(numbers.first(std::min(numbers.size(), kMostListed)), ", "),
                              numbers.size() > kMostListed ? ", ..." : "");
  }
  return text;
}

}  // namespace mimc
