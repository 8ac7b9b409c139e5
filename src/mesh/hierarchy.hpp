// The levels of a problem's mesh.

#pragma once

#include <map>
#include <optional>

#include "mesh/mesh.hpp"
#include "problem/spec.hpp"
#include "support/communicator.hpp"

namespace mimc {

/// A problem's meshes, each made when first asked for. Level 0 is the user's; those above it are finer,
/// and those below it coarser. Rank 0 makes a mesh and sends it to the others, so asking for a new level is
/// a collective call.
///
/// A script's nested levels halve every edge once in `dimension` levels. Those between bisect the cells of
/// the level before, which doubles the nodes but removes much less of the error.
class MeshHierarchy {
 public:
  /// `poll` can stop the making of a mesh.
  MeshHierarchy(ProblemSpec problem, const Communicator& comm, Poll poll);

  /// The reference stays valid. `level` must be below levels(), and not below lowest().
  const Mesh& operator[](int level);

  /// Makes the levels below 0, down to one that is small enough, or cannot be coarsened. Returns lowest().
  int coarsen_fully();
  /// Whether level 0 is large enough for coarser levels to pay.
  [[nodiscard]] bool is_fine() { return is_worth_coarsening((*this)[0]); }

  /// The most levels from 0 up that the problem allows.
  [[nodiscard]] int levels() const;
  /// The number of levels from 0 up that are made so far.
  [[nodiscard]] int made() const { return meshes_.empty() ? 0 : meshes_.rbegin()->first + 1; }
  [[nodiscard]] int lowest() const { return meshes_.empty() ? 0 : meshes_.begin()->first; }
  /// Whether the levels above 0 come from refining it.
  [[nodiscard]] bool is_nested() const;
  /// How many of those halve every edge.
  [[nodiscard]] int stride();
  /// A level, and the ever coarser ones on its nodes that are made so far. With each, whether the one before
  /// came from it by cutting edges.
  std::vector<std::pair<const Mesh*, bool>> ancestry(int level);
  /// The nodes of a level, extrapolated if it is not made yet.
  [[nodiscard]] double expected_nodes(int level);
  /// For messages: the file, and the level if it is derived from the file.
  [[nodiscard]] std::string name(int level) const;
  /// Of the meshes made so far, and of how they refine.
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  static bool is_worth_coarsening(const Mesh& mesh);
  Mesh make(int level);
  Mesh load_next(int level);
  Mesh remesh(int level);
  template <class Make>
  Mesh made_by_root(const Make& make);

  ProblemSpec problem_;
  const Communicator& comm_;
  Poll poll_;
  double size_factor_ = 1;    ///< of the last remeshed level; zero once the script has refused to grow
  bool has_stalled_ = false;  ///< the lowest level cannot be coarsened
  std::map<int, Mesh> meshes_;
};

}  // namespace mimc
