// What can be wrong with a valid mesh. Each returns a message with its place and remedy.

#pragma once

#include <optional>

#include "mesh/topology.hpp"

namespace mimc {

struct Contact {
  std::string text;
  bool is_fatal;  ///< separate parts lie on top of each other, which no one means
};

/// Where the part touches or overlaps itself without sharing nodes. Two facets that touch are taken
/// for a deliberate slit if both are `named`.
std::optional<Contact> find_contact(const Mesh& mesh, const std::vector<Wall>& walls,
                                    const std::vector<bool>& named);

/// Where a mesh is too coarse for its patches to follow the geometry.
std::optional<std::string> find_wiggle(const Mesh& mesh);

/// A region or a boundary that is hardly finer in `fine` than in `coarse`, which was meshed apart from it.
std::optional<std::string> find_unrefined(const Mesh& coarse, const Mesh& fine);

/// Throws InputError, starting with `name`, if one of the walls with no cell is in or on a cell all the same.
void check_free_sheets(const Mesh& mesh, const std::vector<Wall>& walls, const std::string& name);

}  // namespace mimc
