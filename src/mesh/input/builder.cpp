#include "mesh/input/builder.hpp"

#include <set>

#include "mesh/defects.hpp"
#include "mesh/input/extras.hpp"
#include "mesh/input/match_patches.hpp"
#include "mesh/input/morton.hpp"
#include "support/fail.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

struct Listed {
  std::uint64_t position = 0;
  std::array<int, 4> nodes{};  ///< in increasing order
  int entity = 0;
  int simplex = 0;
  auto operator<=>(const Listed&) const = default;
};

class Builder {
 public:
  Builder(const RawMesh& raw, const std::string& name, const Selection& selection)
      : raw_(raw), name_(name), selection_(selection), entities_(raw, selection, name) {}

  Mesh build() {
    mesh_.dimension = entities_.dimension();
    mesh_.groups = entities_.groups();
    mesh_.findings = entities_.findings();
    mesh_.findings.warnings = raw_.warnings;
    choose_cells();
    choose_sheet_facets();
    keep_used_nodes();
    find_plane();
    const MortonCurve curve(mesh_.bounds());
    add_simplices(mesh_.dimension, curve, mesh_.cells);
    check_cell_sizes();
    stars_.emplace(mesh_);
    add_simplices(mesh_.dimension - 1, curve, mesh_.facets);
    std::erase_if(mesh_.groups,
                  [](const Group& group) { return group.items.empty() && group.detached == 0; });
    select_regions();
    add_inner_sheet_faces();
    std::vector<Wall> walls = with_free_facets(mesh_, walls_of(mesh_));
    select_boundaries(walls);
    const auto place = [&](const Point& point) { return placed(point); };
    if (selection_.keeps_curvature) mesh_.curvature = match_patches(mesh_, walls, raw_.patches, place);
    check_free_sheets(mesh_, walls, name_);
    std::erase_if(walls, [](const Wall& wall) { return wall.cell < 0; });
    for (const auto& group : selection_.sites) mesh_.sites.push_back(site_of(raw_, group, name_, place));
    for (const auto& array : selection_.arrays)
      mesh_.cell_data.push_back(cell_data_of(raw_, array, name_, mesh_, sources_));
    report_defects(walls);
    mesh_.update_hash();
    return std::move(mesh_);
  }

 private:
  [[nodiscard]] Point placed(const Point& in_file) const {
    Point point = mesh_.frame.from_space(selection_.scale * in_file);
    if (height_) point[2] = *height_;
    return point;
  }

  /// A script's physical groups say which of its entities make up the part, unless the problem names more.
  void choose_cells() {
    const RawMesh::Simplices& cells = raw_.by_dimension[mesh_.dimension];
    const int size = mesh_.dimension + 1;
    const auto is_grouped = [&](int entity) { return !raw_.entities[entity].tags.empty(); };
    is_kept_.assign(cells.entity.size(), true);
    if (!raw_.is_whole_geometry || std::ranges::none_of(cells.entity, is_grouped)) return;
    std::vector<int> left_out;
    for (std::size_t c = 0; c < is_kept_.size(); ++c) {
      if (is_grouped(cells.entity[c]) || !entities_.of(cells.entity[c]).empty()) continue;
      Point centre{};
      for (int i = 0; i < size; ++i)
        centre = centre + 1.0 / size * placed(raw_.nodes[cells.nodes[c * size + i]]);
      is_kept_[c] = std::ranges::any_of(selection_.parts, [&](const Selection::Part& part) {
        return part.is_region && part.where && part.where(centre) != 0;
      });
      const int number = raw_.entities[cells.entity[c]].number;
      if (!is_kept_[c] && std::ranges::count(left_out, number) == 0) left_out.push_back(number);
    }
    if (left_out.empty()) return;
    mesh_.findings.notes.push_back(
        fmt::format("{} {} is in no physical group and no region, so it is left out",
                    entity_kind(mesh_.dimension), fmt::join(left_out, ", ")));
  }

  void choose_sheet_facets() {
    const RawMesh::Simplices& facets = raw_.by_dimension[mesh_.dimension - 1];
    is_of_sheet_.resize(facets.entity.size());
    for (const Selection::Part& part : selection_.parts) {
      for (std::size_t f = 0; f < facets.entity.size() && part.is_sheet; ++f) {
        Point centre{};
        for (int i = 0; i < mesh_.dimension; ++i)
          centre = centre + 1.0 / mesh_.dimension * placed(raw_.nodes[facets.nodes[f * mesh_.dimension + i]]);
        const auto is_own = [&](int group) { return mesh_.groups[group].answers_to(part.name); };
        if (part.where ? part.where(centre) != 0
                       : std::ranges::any_of(groups_of(facets.entity[f], mesh_.dimension - 1), is_own))
          is_of_sheet_[f] = true;
      }
    }
  }

  /// A file need not list the faces inside a region. A sheet's formula takes those that it holds whole.
  void add_inner_sheet_faces() {
    for (const Selection::Part& part : selection_.parts) {
      if (!part.is_sheet || !part.where) continue;
      std::set<std::vector<int>> faces;
      for (int c = 0; c < mesh_.cell_count(); ++c) {
        std::vector<int> held;
        std::ranges::copy_if(mesh_.cell(c), std::back_inserter(held), [&](int node) {
          return selects(part, {&node, 1});
        });
        if (std::ssize(held) == mesh_.dimension && selects(part, held)) faces.insert(held);
      }
      for (int f = 0; f < mesh_.facet_count(); ++f)
        faces.erase({mesh_.facet(f).begin(), mesh_.facet(f).end()});
      for (const std::vector<int>& face : faces)
        mesh_.facets.insert(mesh_.facets.end(), face.begin(), face.end());
    }
  }

  void keep_used_nodes() {
    renumbered_.assign(raw_.nodes.size(), -1);
    const std::vector<int>& corners = raw_.by_dimension[mesh_.dimension].nodes;
    for (std::size_t k = 0; k < corners.size(); ++k) {
      if (is_kept_[k / (mesh_.dimension + 1)]) renumbered_[corners[k]] = 0;
    }
    const std::vector<int>& of_facets = raw_.by_dimension[mesh_.dimension - 1].nodes;
    for (std::size_t k = 0; k < of_facets.size(); ++k) {
      if (is_of_sheet_[k / mesh_.dimension]) renumbered_[of_facets[k]] = 0;
    }
    for (std::size_t node = 0; node < raw_.nodes.size(); ++node) {
      if (renumbered_[node] < 0) continue;
      renumbered_[node] = mesh_.node_count();
      mesh_.nodes.push_back(placed(raw_.nodes[node]));
    }
    if (const double extent = std::ranges::max(mesh_.bounds().size()); !(extent >= 1e-30 && extent <= 1e30))
      refuse("{}: the mesh is {:g} across. Check its coordinates.", name_, extent);
  }

  void find_plane() {
    if (mesh_.dimension == 3) return;
    const std::optional<Frame> frame = plane_through(mesh_.nodes);
    if (!frame) {
      refuse(
          "{}: it is a shell: a surface that is not flat, with no solid cells. Draw a 2D part in one plane. "
          "For a 3D part, close it into a volume, add a Physical Volume, and mesh in 3D.",
          name_);
    }
    mesh_.frame = *frame;
    for (Point& node : mesh_.nodes) node = frame->from_space(node);
    height_ = mesh_.bounds().low[2];
    for (Point& node : mesh_.nodes) node[2] = *height_;
    if (!frame->is_turned()) return;
    mesh_.findings.notes.push_back(
        fmt::format("it is a 2D mesh whose first axis is ({:.3g}) and whose second is ({:.3g})",
                    fmt::join(frame->axes[0] + Point{}, ", "), fmt::join(frame->axes[1] + Point{}, ", ")));
  }

  [[nodiscard]] int cells_beside(std::span<const int> face) const {
    if (face[0] < 0) return 0;
    return static_cast<int>(std::ranges::count_if(
        (*stars_)[face[0]], [&](int c) { return std::ranges::includes(mesh_.cell(c), face); }));
  }

  /// MSH 2 lists a free sheet's facet again for a boundary that lies on it.
  [[nodiscard]] bool repeats_sheet(std::span<const int> nodes) {
    for (std::size_t f = 0; !has_listed_sheets_ && f < is_of_sheet_.size(); ++f) {
      const auto own = nodes_of(mesh_.dimension - 1, f);
      if (is_of_sheet_[f]) sheet_facets_.emplace(own.begin(), own.begin() + mesh_.dimension);
    }
    has_listed_sheets_ = true;
    return sheet_facets_.contains({nodes.begin(), nodes.end()});
  }

  /// The nodes of a simplex of the file, in increasing order. Those that no cell uses are -1.
  [[nodiscard]] std::array<int, 4> nodes_of(int dimension, std::size_t simplex) const {
    std::array<int, 4> nodes{};
    const std::size_t size = dimension + 1;
    for (std::size_t i = 0; i < size; ++i)
      nodes[i] = renumbered_[raw_.by_dimension[dimension].nodes[simplex * size + i]];
    std::partial_sort(nodes.begin(), nodes.begin() + size, nodes.begin() + size);
    return nodes;
  }

  /// MSH 2 repeats an element for each group that holds it; sorting brings the repeats together.
  void add_simplices(int dimension, const MortonCurve& curve, std::vector<int>& out) {
    const std::vector<int>& entity = raw_.by_dimension[dimension].entity;
    const bool are_cells = dimension == mesh_.dimension;
    std::vector<Listed> list;
    list.reserve(entity.size());
    for (std::size_t s = 0; s < entity.size(); ++s) {
      check_interrupt_at(static_cast<std::int64_t>(s));
      if (are_cells ? !is_kept_[s] : entities_.of(entity[s]).empty() && !is_of_sheet_[s]) continue;
      Listed item{0, nodes_of(dimension, s), entity[s], static_cast<int>(s)};
      const auto nodes = std::span(item.nodes).first(dimension + 1);
      if (are_cells || is_of_sheet_[s] || cells_beside(nodes) > 0 || repeats_sheet(nodes)) {
        item.position = curve(mesh_.centroid(nodes));
        list.push_back(item);
      } else {
        for (const int group : groups_of(item.entity, dimension)) ++mesh_.groups[group].detached;
      }
    }
    std::ranges::sort(list);
    int number = -1;
    for (std::size_t s = 0; s < list.size(); ++s) {
      if (s == 0 || list[s].nodes != list[s - 1].nodes) {
        out.insert(out.end(), list[s].nodes.begin(), list[s].nodes.begin() + dimension + 1);
        ++number;
      }
      if (are_cells && !selection_.arrays.empty()) sources_.push_back({number, list[s].simplex});
      for (const int group : groups_of(list[s].entity, dimension)) {
        auto& items = mesh_.groups[group].items;
        if (items.empty() || items.back() != number) items.push_back(number);
      }
    }
  }

  /// A damaged file may put an element in an entity of another dimension.
  [[nodiscard]] std::span<const int> groups_of(int entity, int dimension) const {
    return raw_.entities[entity].dimension == dimension ? entities_.of(entity) : std::span<const int>();
  }

  void check_cell_sizes() const {
    for (int c = 0; c < mesh_.cell_count(); ++c) {
      const auto cell = mesh_.cell(c);
      const double diameter = norm(mesh_.bounds(cell).size());
      if (mesh_.measure(cell) <= 1e-13 * diameter * diameter * (mesh_.dimension == 3 ? diameter : 1)) {
        refuse("{}: the element at {} has zero size. Remove it, or mesh the part again.", name_,
               mesh_.show(mesh_.centroid(cell)));
      }
    }
  }

  [[nodiscard]] bool selects(const Selection::Part& part, std::span<const int> simplex) const {
    return part.where(mesh_.frame.to_space(mesh_.centroid(simplex))) != 0;
  }

  void add_selected(const Selection::Part& part, std::vector<int> items) {
    if (items.empty()) {
      const Box box = mesh_.bounds();
      refuse("{}: it is zero at the centre of every {} of {}, which spans {} to {}. Widen it{}.", part.place,
             part.is_region  ? "cell"
             : part.is_sheet ? "face"
             : part.is_inner ? "face between regions"
                             : "outer face",
             name_, mesh_.show(box.low), mesh_.show(box.high),
             part.is_region ? ", or draw the region in the geometry"
                            : ": on a curved boundary, the centres lie on chords, a little off the curve");
    }
    std::ranges::sort(items);
    mesh_.groups.push_back({mesh_.dimension - (part.is_region ? 0 : 1), -1, part.name, std::move(items), 0});
  }

  void select_regions() {
    for (const Selection::Part& part : selection_.parts) {
      if (!part.where || !part.is_region) continue;
      std::vector<int> cells;
      for (int c = 0; c < mesh_.cell_count(); ++c) {
        if (selects(part, mesh_.cell(c))) cells.push_back(c);
      }
      add_selected(part, std::move(cells));
    }
  }

  void select_boundaries(std::vector<Wall>& walls) {
    for (const Selection::Part& part : selection_.parts) {
      if (!part.where || part.is_region) continue;
      std::vector<int> facets;
      for (Wall& wall : walls) {
        const auto nodes = std::span(wall.nodes).first(mesh_.dimension);
        if ((wall.neighbour >= 0 && !part.is_inner) || !selects(part, nodes)) continue;
        if (wall.facet < 0) {
          wall.facet = mesh_.facet_count();
          mesh_.facets.insert(mesh_.facets.end(), nodes.begin(), nodes.end());
        }
        facets.push_back(wall.facet);
      }
      add_selected(part, std::move(facets));
    }
  }

  /// Per facet: whether the problem gives it a table, and so has thought about it.
  [[nodiscard]] std::vector<bool> named_facets() const {
    std::vector<bool> named(mesh_.facet_count());
    for (const Group& group : mesh_.groups) {
      const auto names_it = [&](const Selection::Part& part) {
        return !part.is_region && part.has_table && group.answers_to(part.name);
      };
      if (group.dimension == mesh_.dimension || std::ranges::none_of(selection_.parts, names_it)) continue;
      for (const int facet : group.items) named[facet] = true;
    }
    return named;
  }

  void warn_of_periodic_sides(const std::vector<Wall>& walls, const std::vector<bool>& named) {
    const int dimension = mesh_.dimension - 1;
    const std::vector<int>& entity = raw_.by_dimension[dimension].entity;
    for (const auto& [of_dimension, number, master] : raw_.periodic) {
      // A file need not list the elements of a side that is in no group.
      bool is_insulated = true;
      for (std::size_t s = 0; s < entity.size() && of_dimension == dimension; ++s) {
        if (raw_.entities[entity[s]].number != number) continue;
        const auto nodes = nodes_of(dimension, s);
        const std::array face = {nodes[0], nodes[1], dimension == 2 ? nodes[2] : -1};
        const auto wall = std::ranges::lower_bound(walls, face, {}, &Wall::nodes);
        is_insulated = wall != walls.end() && wall->nodes == face && wall->neighbour < 0 &&
                       (wall->facet < 0 || !named[wall->facet]);
        if (is_insulated) break;
      }
      if (of_dimension != dimension || !is_insulated) continue;
      mesh_.findings.warnings.push_back(fmt::format(
          "{0} {1} is periodic with {0} {2}, but there are no periodic conditions: both are insulated, which "
          "is the same only on planes of symmetry. If that is meant, give them flux = 0.",
          entity_kind(dimension), number, master));
      return;
    }
  }

  void report_defects(const std::vector<Wall>& walls) {
    Findings& findings = mesh_.findings;
    const std::vector<bool> named = named_facets();
    warn_of_periodic_sides(walls, named);
    if (const auto contact = find_contact(mesh_, walls, named)) {
      findings.contact = contact->text;
      if (contact->is_fatal && selection_.keeps_curvature) refuse("{}: {}", name_, contact->text);
      findings.warnings.push_back(contact->text);
    }
    if (const auto warning = find_wiggle(mesh_)) findings.warnings.push_back(*warning);
    if (raw_.was_split) findings.notes.emplace_back("cells were split into linear simplices");
    if (raw_.was_higher_order) {
      findings.notes.push_back(
          fmt::format("higher-order cells were reduced to linear simplices{}",
                      mesh_.curvature.pieces.empty() ? "" : "; finer levels follow their curves"));
    }
  }

  const RawMesh& raw_;
  const std::string& name_;
  const Selection& selection_;
  EntityGroups entities_;
  Mesh mesh_;
  std::optional<double> height_;   ///< of a 2D mesh's plane
  std::vector<bool> is_kept_;      ///< per cell of the file
  std::vector<bool> is_of_sheet_;  ///< per facet of the file
  std::set<std::vector<int>> sheet_facets_;
  bool has_listed_sheets_ = false;
  std::vector<int> renumbered_;
  std::vector<std::array<int, 2>> sources_;  ///< see cell_data_of
  std::optional<Stars> stars_;
};

}  // namespace

Mesh build_mesh(const RawMesh& raw, const std::string& name, const Selection& selection) {
  return Builder(raw, name, selection).build();
}

}  // namespace mimc
