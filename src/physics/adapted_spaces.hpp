// The levels of hierarchy = "auto": a chain of spaces of a higher degree, refined where the quantities need
// it.

#pragma once

#include <deque>

#include "physics/error_estimate.hpp"
#include "support/communicator.hpp"

namespace mimc {

/// With p its highest degree:
///
///     level -1   degree 1 on the base mesh, if p is 3
///     level 0    degree p - 1 on it
///     level 1    degree p on it
///     level l    degree p, on the mesh of level l - 1 refined until its error should have halved
///
/// The chain depends on the problem alone, not on a tolerance or a sample. Rank 0 makes a level and sends it
/// to the others, so asking for a new one is a collective call.
class AdaptedSpaces {
 public:
  struct Options {
    const Communicator* comm;
    Poll poll;
    int threads;
  };

  /// Null where nested linear levels should serve better. `first` has the user's mesh.
  static std::shared_ptr<AdaptedSpaces> if_better(const Domain& first, const Options& options);

  AdaptedSpaces(const Domain& first, Mesh base, int degree, Options options);

  [[nodiscard]] int lowest() const { return 2 - degree_; }
  [[nodiscard]] int degree(int level) const { return degree_ - 1 + std::min(level, 1); }
  /// The number of levels from 0 up that are made so far.
  [[nodiscard]] int made() const { return stages_.empty() ? 0 : 1 + static_cast<int>(stages_.size()); }

  /// The references stay valid.
  const Mesh& mesh(int level) { return mapped(level).mesh; }
  TrueShape shape(int level) { return {&map_, mapped(level).origins}; }
  /// That of the level's mesh.
  const ErrorEstimate& estimate(int level) { return stage(level).estimate; }
  /// Per quantity: what the level is expected to lack, with every field at zero.
  std::vector<double> error(int level);
  /// From level 0 on. It is extrapolated if the level is not made yet.
  ErrorEstimate::Size size(int level);

 private:
  struct Stage {
    MappedMesh mesh;
    ErrorEstimate estimate;

    void members(auto&& visit) { visit(mesh, estimate); }
  };

  const Stage& stage(int level);
  const MappedMesh& mapped(int level) { return level <= 1 ? base_as_mapped_ : stage(level).mesh; }
  [[nodiscard]] Stage estimated(MappedMesh mesh) const;
  [[nodiscard]] Stage next_after(const Stage& last) const;

  ProblemSpec problem_;
  std::string name_;
  Options options_;
  int degree_;
  Mesh base_;
  CurvedMap map_;
  MappedMesh base_as_mapped_;
  std::deque<Stage> stages_;  ///< from level 1 on
};

}  // namespace mimc
