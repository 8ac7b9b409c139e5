#pragma once

#include <map>

#include "mesh/mesh.hpp"

namespace mimc {

/// Simplices as a file lists them: of any dimension, perhaps repeated, with nodes that none uses.
struct RawMesh {
  struct Simplices {
    std::vector<int> nodes;    ///< simplices x (dimension + 1)
    std::vector<int> tag_set;  ///< per simplex, into tag_sets
  };

  std::vector<Point> nodes;
  std::array<Simplices, 4> by_dimension;
  std::vector<std::vector<int>> tag_sets = {{}};     ///< sets of physical tags; the first is empty
  std::map<std::pair<int, int>, std::string> names;  ///< by (dimension, physical tag)
  bool was_split = false;
  bool was_higher_order = false;
};

/// Keeps the cells of the highest dimension and the facets in groups, merges repeats, and drops
/// unused nodes. Throws InputError, starting with `name`, if the result is not a usable mesh.
Mesh build_mesh(const RawMesh& raw, const std::string& name);

}  // namespace mimc
