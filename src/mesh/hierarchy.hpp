#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "mesh/gmsh.hpp"
#include "problem/spec.hpp"
#include "support/team.hpp"

namespace mimc {

/// A problem's meshes, coarse to fine, each made when first asked for. Rank 0 reads or generates
/// a mesh and sends it to the others, so asking for a new level is a collective call.
class MeshHierarchy {
 public:
  MeshHierarchy(MeshSpec spec, const Team& team, std::function<void()> poll);

  /// The reference stays valid. `level` must be below levels().
  const Mesh& operator[](int level);

  /// The most levels that the problem allows.
  [[nodiscard]] int levels() const;
  /// The number of levels made so far.
  [[nodiscard]] int made() const { return static_cast<int>(meshes_.size()); }
  /// The nodes of a level, extrapolated if it is not made yet.
  [[nodiscard]] double expected_nodes(int level);
  /// For messages: the file, and the level if it is derived from the file.
  [[nodiscard]] std::string name(int level) const;

 private:
  Mesh make_next();
  [[nodiscard]] Mesh read(int file) const;
  Mesh generate_next();

  MeshSpec spec_;
  const Team& team_;
  std::function<void()> poll_;
  std::optional<GmshScript> script_;
  double scale_ = 1;  ///< of the element sizes, for the last generated mesh
  std::deque<Mesh> meshes_;
};

}  // namespace mimc
