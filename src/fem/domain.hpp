#pragma once

#include <string>
#include <vector>

#include "mesh/mesh.hpp"
#include "problem/spec.hpp"

namespace mimc {

/// A problem's regions and boundaries, matched to one mesh.
struct Domain {
  /// Throws InputError if a name is unknown, or a cell or facet is claimed by none or by two.
  Domain(const ProblemSpec& spec, const Mesh& on, std::string name);

  /// The group of `dimension` called `name` (or with that number), if there is one.
  [[nodiscard]] const Group* find_group(const std::string& name, int dimension) const;
  /// The same, but a missing or empty group is an InputError that starts with `place`.
  [[nodiscard]] const Group& group(const std::string& name, int dimension, const std::string& place) const;
  /// "The regions are: ... The boundaries are: ..."
  [[nodiscard]] std::string describe_groups() const;
  /// Why a group called `name` does not serve as one of `dimension`; empty if there is no such group.
  [[nodiscard]] std::string wrong_dimension(const std::string& name, int dimension) const;

  const ProblemSpec& problem;
  const Mesh& mesh;
  std::string mesh_name;
  std::vector<int> cell_region;                   ///< into problem.regions
  std::vector<std::vector<int>> region_cells;     ///< increasing
  std::vector<int> facet_boundary;                ///< into problem.boundaries; -1 if insulated
  std::vector<std::vector<int>> boundary_facets;  ///< increasing
};

}  // namespace mimc
