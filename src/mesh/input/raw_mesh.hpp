// What every mesh reader returns.

#pragma once

#include "mesh/input/element_types.hpp"
#include "mesh/mesh.hpp"

namespace mimc {

/// Simplices as a file lists them: of any dimension, perhaps repeated, with nodes that none uses.
struct RawMesh {
  struct Simplices {
    std::vector<int> nodes;           ///< simplices x (dimension + 1)
    std::vector<int> entity;          ///< per simplex, into `entities`
    std::vector<std::uint64_t> tags;  ///< per simplex: its element's, if data are read

    void members(auto&& visit) { visit(nodes, entity, tags); }
  };
  /// A point, curve, surface or volume of the geometry.
  struct Entity {
    int dimension = 0;
    int number = 0;         ///< zero if the file gives none
    std::vector<int> tags;  ///< of the physical groups that hold it

    void members(auto&& visit) { visit(dimension, number, tags); }
  };
  /// Values by the tags of elements.
  struct Data {
    std::string name;
    int components = 1;
    std::vector<std::uint64_t> tags;
    std::vector<double> values;  ///< tags x components

    void members(auto&& visit) { visit(name, components, tags, values); }
  };
  struct PeriodicPair {
    int dimension, number, master;
  };

  std::vector<Point> nodes;
  std::array<Simplices, 4> by_dimension;
  std::vector<Entity> entities = {{}};  ///< the first is in no group
  std::vector<Group> names;             ///< of physical groups, with no items
  std::vector<Patch> patches;           ///< the curved edges and faces; an earlier one is the better
  std::vector<PeriodicPair> periodic;
  std::vector<Data> data;
  std::vector<std::string> warnings;
  bool is_whole_geometry = false;  ///< it also holds what the physical groups were meant to leave out
  bool was_split = false;
  bool was_higher_order = false;

  /// `element` lists its nodes in Gmsh's order. One that is no corner may be -1, for unknown.
  void add_element(const ElementType& type, std::span<const int> element, int entity);

  void members(auto&& visit) {
    visit(nodes, by_dimension[0], by_dimension[1], by_dimension[2], by_dimension[3], entities, names, patches,
          periodic, data, warnings, is_whole_geometry, was_split, was_higher_order);
  }
};

}  // namespace mimc
