#include "mesh/input/selection.hpp"

#include <map>
#include <set>

#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {

std::vector<Group> physical_groups(const RawMesh& raw) {
  std::map<std::pair<int, int>, std::string> names;
  for (const RawMesh::Entity& entity : raw.entities) {
    for (const int tag : entity.tags) names[{entity.dimension, tag}] = std::to_string(tag);
  }
  for (const Group& named : raw.names) names[{named.dimension, named.tag}] = named.name;
  std::vector<Group> groups;
  groups.reserve(names.size());
  for (const auto& [key, name] : names) groups.push_back({key.first, key.second, name, {}, 0});
  return groups;
}

EntityGroups::EntityGroups(const RawMesh& raw, const Selection& selection, const std::string& name)
    : raw_(raw), selection_(selection), physical_(physical_groups(raw)), by_entity_(raw.entities.size()) {
  if (raw.by_dimension[3].nodes.empty() || is_flat_part_of_a_solid()) dimension_ = 2;
  if (raw.by_dimension[dimension_].nodes.empty()) {
    refuse("{}: it {}no triangles or tetrahedra. {}", name,
           raw.by_dimension[1].nodes.empty() ? "has " : "is a 1D mesh: it has lines, but ",
           raw.is_whole_geometry
               ? "Draw a surface or a volume; a rod can be a narrow strip with insulated sides."
               : "Mesh a surface or a volume. Gmsh saves only what is in a physical group, so add a Physical "
                 "Surface (2D) or Physical Volume (3D).");
  }
  add_physical_groups();
  for (const Selection::Part& part : selection.parts) add_numbered_entity(part);
  for (const int dimension : {dimension_, dimension_ - 1}) {
    std::set<int> numbers;
    for (int last = -1; const int entity : raw.by_dimension[dimension].entity) {
      if (std::exchange(last, entity) != entity && raw.entities[entity].number > 0)
        numbers.insert(raw.entities[entity].number);
    }
    (dimension == dimension_ ? findings_.cell_entities : findings_.facet_entities)
        .assign(numbers.begin(), numbers.end());
  }
}

/// A script may draw a solid, and mean only the level face that it puts in groups.
bool EntityGroups::is_flat_part_of_a_solid() const {
  if (!raw_.is_whole_geometry || std::ranges::count(physical_, 3, &Group::dimension) > 0) return false;
  Box box;
  const RawMesh::Simplices& triangles = raw_.by_dimension[2];
  for (std::size_t k = 0; k < triangles.nodes.size(); ++k) {
    if (!raw_.entities[triangles.entity[k / 3]].tags.empty()) box.include(raw_.nodes[triangles.nodes[k]]);
  }
  return box.size()[0] > 0 && box.size()[2] <= kPlaneTolerance * box.size()[0] &&
         std::ranges::all_of(selection_.parts, [&](const Selection::Part& part) {
           return !part.is_region || !part.has_table || (!part.where && is_taken(part, 2));
         });
}

void EntityGroups::add_physical_groups() {
  std::map<std::pair<int, int>, int> position;
  for (const Group& group : physical_) {
    const auto replaces_it = [&](const Selection::Part& part) {
      return part.where && group.dimension == dimension_ - (part.is_region ? 0 : 1) &&
             fold(part.name) == fold(group.name);
    };
    if (group.dimension != dimension_ && group.dimension != dimension_ - 1) {
      findings_.other_groups.push_back(group);
    } else if (std::ranges::none_of(selection_.parts, replaces_it)) {
      position[{group.dimension, group.tag}] = static_cast<int>(groups_.size());
      groups_.push_back(group);
    }
  }
  for (std::size_t e = 0; e < by_entity_.size(); ++e) {
    for (const int tag : raw_.entities[e].tags) {
      if (const auto found = position.find({raw_.entities[e].dimension, tag}); found != position.end())
        by_entity_[e].push_back(found->second);
    }
  }
}

bool EntityGroups::is_taken(const Selection::Part& part, int dimension) const {
  const auto has_it = [&](const Group& group) {
    const bool is_of_either_kind = group.dimension == dimension_ || group.dimension == dimension_ - 1;
    return (part.is_of_either_kind ? is_of_either_kind : group.dimension == dimension) &&
           group.answers_to(part.name);
  };
  const auto selects_it = [&](const Selection::Part& other) {
    return !part.has_table && other.has_table && fold(other.name) == fold(part.name) &&
           (part.is_of_either_kind || other.is_region == part.is_region);
  };
  return std::ranges::any_of(physical_, has_it) || std::ranges::any_of(selection_.parts, selects_it);
}

/// "4", unless a physical group has that number, or "curve 4" in any case.
void EntityGroups::add_numbered_entity(const Selection::Part& part) {
  const int dimension = dimension_ - (part.is_region ? 0 : 1);
  const auto is_twin = [&](const Group& group) {
    return group.dimension == dimension && group.answers_to(part.name);
  };
  if (part.where || is_taken(part, dimension) || std::ranges::any_of(groups_, is_twin)) return;
  const std::string wanted = fold(part.name);
  bool is_found = false;
  for (std::size_t e = 0; e < by_entity_.size(); ++e) {
    const RawMesh::Entity& entity = raw_.entities[e];
    if (entity.dimension != dimension || entity.number <= 0) continue;
    if (wanted != std::to_string(entity.number) &&
        wanted != fmt::format("{} {}", entity_kind(dimension), entity.number))
      continue;
    by_entity_[e].push_back(static_cast<int>(groups_.size()));
    is_found = true;
  }
  if (!is_found) return;
  groups_.push_back({dimension, -1, part.name, {}, 0});
  if (std::ranges::count(physical_, dimension, &Group::dimension) > 0 && wanted[0] <= '9') {
    findings_.notes.push_back(
        fmt::format("no physical group has the number {0}, so it is taken for {1} {0} of the geometry",
                    wanted, entity_kind(dimension)));
  }
}

}  // namespace mimc
