// Picks a problem's regions and boundaries out of a mesh file.

#pragma once

#include <functional>

#include "mesh/input/raw_mesh.hpp"

namespace mimc {

/// What a problem wants of a mesh file, besides its physical groups.
struct Selection {
  /// A region or a boundary that the problem names.
  struct Part {
    std::string name;
    bool is_region = true;
    bool has_table = true;                      ///< if not, only a quantity names it
    bool is_of_either_kind = false;             ///< then it is listed as both
    std::function<double(const Point&)> where;  ///< in place of a group, if given
    std::string place;
    bool is_inner = false;  ///< `where` selects faces between regions too
    bool is_sheet =
        false;  ///< a region that is listed as a boundary. Its faces may be anywhere, and need no cell
  };
  struct Name {
    std::string name, place;
  };

  std::vector<Part> parts;
  double scale = 1;
  bool keeps_curvature = true;
  std::vector<Name> sites{};   ///< groups of points or lines
  std::vector<Name> arrays{};  ///< of cell data
};

/// With no items; by dimension, then by tag.
std::vector<Group> physical_groups(const RawMesh& raw);

/// The groups that a selection makes of a file's entities.
class EntityGroups {
 public:
  /// Throws InputError, starting with `name`, if the file has no cells.
  EntityGroups(const RawMesh& raw, const Selection& selection, const std::string& name);

  /// Of the cells.
  [[nodiscard]] int dimension() const { return dimension_; }
  /// With no items: the physical groups of cells and of facets, then the entities that are named by number.
  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
  /// The groups that hold an entity of the file.
  [[nodiscard]] const std::vector<int>& of(int entity) const { return by_entity_[entity]; }
  [[nodiscard]] const Findings& findings() const { return findings_; }

 private:
  void add_physical_groups();
  void add_numbered_entity(const Selection::Part& part);
  [[nodiscard]] bool is_flat_part_of_a_solid() const;
  [[nodiscard]] bool is_taken(const Selection::Part& part, int dimension) const;

  const RawMesh& raw_;
  const Selection& selection_;
  int dimension_ = 3;
  std::vector<Group> physical_;  ///< of every dimension
  std::vector<Group> groups_;
  std::vector<std::vector<int>> by_entity_;
  Findings findings_;
};

}  // namespace mimc
