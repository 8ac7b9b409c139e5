// Which region each cell is in, and which boundary each facet is on.

#pragma once

#include <memory>
#include <numbers>
#include <string>
#include <vector>

#include "mesh/cut.hpp"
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

  /// What a length or an area at this place is multiplied by: its way round the axis, if there is one.
  [[nodiscard]] double ring(const Point& at) const {
    return problem.mesh.is_axisymmetric ? 2 * std::numbers::pi * std::max(at[0], 0.0) : 1;
  }
  /// The integral of node i's basis function over a simplex, times the number of its nodes.
  [[nodiscard]] double weight(std::span<const int> simplex, int i) const;
  [[nodiscard]] bool is_on_axis(std::span<const int> simplex) const;

  const ProblemSpec& problem;
  std::vector<int> contacts;           ///< the mesh's groups that have a resistance
  std::shared_ptr<const CutMesh> cut;  ///< null if there are none
  const Mesh& whole;
  const Mesh& mesh;  ///< cut open at the contacts
  std::string mesh_name;
  // A region's cells are simplices of the mesh: those of a sheet are facets.
  std::vector<int> cell_region;                   ///< per simplex: into problem.regions, or -1
  std::vector<std::vector<int>> region_cells;     ///< increasing
  std::vector<std::vector<int>> field_cells;      ///< by field; increasing
  std::vector<int> facet_boundary;                ///< into problem.boundaries; -1 if insulated
  std::vector<std::vector<int>> boundary_facets;  ///< increasing

 private:
  [[nodiscard]] std::vector<int> cells_of(const RegionSpec& region) const;
  void check_section();
  void check_contacts() const;

  double axis_width_ = -1;  ///< within which a node is on the axis
};

}  // namespace mimc
