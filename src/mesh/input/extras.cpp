#include "mesh/input/extras.hpp"

#include <map>
#include <unordered_map>
#include <utility>

#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

Group group_of_site(const RawMesh& raw, const Selection::Name& wanted, const std::string& file) {
  std::vector<Group> matches;
  std::vector<std::string> known;
  for (const Group& group : physical_groups(raw)) {
    if (group.dimension > 1) continue;
    known.push_back(group.name);
    if (group.answers_to(wanted.name)) matches.push_back(group);
  }
  if (matches.size() == 1) return matches[0];
  refuse("{}: {} has {} group of points or lines '{}'. {}Those that it has are: {}. {}", wanted.place, file,
         matches.empty() ? "no" : "more than one", wanted.name,
         matches.empty() ? suggest(wanted.name, known) : "", listed(known),
         matches.empty() ? "Add a Physical Point or Curve, or give 'point'. A region or a boundary takes "
                           "'power' in its own table."
                         : "Give each a name of its own.");
}

}  // namespace

Site site_of(const RawMesh& raw, const Selection::Name& group, const std::string& file,
             const std::function<Point(const Point&)>& placed) {
  const Group found = group_of_site(raw, group, file);
  std::map<std::pair<Point, Point>, const Patch*> curves;
  for (const Patch& patch : raw.patches) {
    if (patch.corners == 2) curves.emplace(std::minmax(patch.corner(0), patch.corner(1)), &patch);
  }
  Site site{group.name, {}, {}};
  const RawMesh::Simplices& simplices = raw.by_dimension[found.dimension];
  for (std::size_t s = 0; s < simplices.entity.size(); ++s) {
    if (std::ranges::count(raw.entities[simplices.entity[s]].tags, found.tag) == 0) continue;
    const auto node = [&](int i) { return raw.nodes[simplices.nodes[s * (found.dimension + 1) + i]]; };
    if (found.dimension == 0) {
      site.points.push_back(placed(node(0)));
      continue;
    }
    const auto curve = curves.find({std::min(node(0), node(1)), std::max(node(0), node(1))});
    Patch& line =
        site.lines.emplace_back(curve == curves.end() ? Patch{2, 1, {node(0), node(1)}} : *curve->second);
    for (Point& point : line.points) point = placed(point);
  }
  if (site.points.empty() && site.lines.empty())
    refuse("{}: in {}, '{}' has no elements. Save the mesh with its points and lines.", group.place, file,
           group.name);
  return site;
}

CellData cell_data_of(const RawMesh& raw, const Selection::Name& array, const std::string& file,
                      const Mesh& mesh, std::span<const std::array<int, 2>> sources) {
  CellData result{array.name, 0, {}};
  std::unordered_map<std::uint64_t, const double*> by_tag;  // a later section replaces an earlier one
  std::vector<std::string> known;
  for (const RawMesh::Data& data : raw.data) {
    if (std::ranges::count(known, data.name) == 0) known.push_back(data.name);
    if (fold(data.name) != fold(array.name)) continue;
    if (std::exchange(result.components, data.components) != data.components) by_tag.clear();
    for (std::size_t k = 0; k < data.tags.size(); ++k)
      by_tag[data.tags[k]] = &data.values[k * data.components];
  }
  if (result.components == 0) {
    refuse(
        "{}: {} has no cell data '{}'. {}It has: {}. Cell data are read from $ElementData in a .msh file, "
        "and from .vtu, .vtk, .xdmf and .med files.",
        array.place, file, array.name, suggest(array.name, known), listed(known));
  }
  result.values.assign(static_cast<std::size_t>(mesh.cell_count()) * result.components, NAN);
  for (const auto& [cell, simplex] : sources) {
    if (const auto found = by_tag.find(raw.by_dimension[mesh.dimension].tags[simplex]); found != by_tag.end())
      std::copy_n(found->second, result.components,
                  &result.values[static_cast<std::size_t>(cell) * result.components]);
  }
  return result;
}

}  // namespace mimc
