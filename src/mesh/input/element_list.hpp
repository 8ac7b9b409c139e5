// Collects a reader's elements and named groups.

#pragma once

#include <set>

#include "mesh/input/raw_mesh.hpp"

namespace mimc {

/// Elements of a format that lists its groups apart from them.
class ElementList {
 public:
  struct Element {
    ElementType type;
    std::vector<int> nodes;  ///< in Gmsh's order
  };

  std::vector<Point> nodes;
  std::vector<Element> elements;

  /// Names that differ only in letter case make one group, for each dimension.
  void add_to_group(const std::string& name, int element);
  [[nodiscard]] RawMesh raw_mesh() const;

 private:
  std::vector<Group> groups_;        ///< group g has the tag g + 1
  std::vector<std::set<int>> tags_;  ///< by element
};

}  // namespace mimc
