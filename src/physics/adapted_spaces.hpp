// The levels of hierarchy = "auto": a chain of spaces, refined where the quantities need it.

#pragma once

#include <deque>

#include "physics/error_estimate.hpp"
#include "physics/space_choice.hpp"
#include "support/communicator.hpp"

namespace mimc {

/// With p its highest degree:
///
///     level -1   degree 1 on the first mesh, if p is 3
///     level 0    degree p - 1 on it
///     level 1    degree p on it
///     level l    degree p, on the mesh of level l - 1 refined until its error should have halved
///
/// For a layered field every level has degree p, and is an adapted mesh that is then sliced across the
/// layers. From level to level the slices get half as thick, or the mesh is refined, or both, as their errors
/// ask.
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

  AdaptedSpaces(const Domain& first, SpaceChoice choice, Options options);

  [[nodiscard]] bool is_layered() const { return static_cast<bool>(choice_.layers); }
  [[nodiscard]] int lowest() const { return is_layered() ? 0 : 2 - choice_.degree; }
  [[nodiscard]] int degree(int level) const {
    return choice_.degree - first_stage() + std::min(level, first_stage());
  }
  /// The number of levels from 0 up that are made so far.
  [[nodiscard]] int made() const {
    return stages_.empty() ? 0 : first_stage() + static_cast<int>(stages_.size());
  }

  /// The remedy, if no level can follow those that are made.
  [[nodiscard]] std::optional<std::string> dead_end() const;

  /// The references stay valid.
  const Mesh& mesh(int level) { return mapped(level).mesh; }
  TrueShape shape(int level) { return {&map_, mapped(level).origins}; }
  /// That of the level's mesh.
  const ErrorEstimate& estimate(int level) { return judged(level).estimate; }
  /// Per quantity: what the level is expected to lack, besides what its unresolved variance explains.
  std::vector<double> error(int level);
  /// From level 0 on. It is extrapolated if the level is not made yet.
  ErrorEstimate::Size size(int level);

 private:
  struct JudgedMesh {
    MappedMesh mesh;
    ErrorEstimate estimate;

    void members(auto&& visit) { visit(mesh, estimate); }
  };

  struct Stage {
    JudgedMesh adapted;
    int slices = 0;
    JudgedMesh sliced{};  ///< for a layered field

    void members(auto&& visit) { visit(adapted, slices, sliced); }
  };

  /// The level of the first Stage.
  [[nodiscard]] int first_stage() const { return is_layered() ? 0 : 1; }
  const Stage& stage(int level);
  const JudgedMesh& judged(int level) { return is_layered() ? stage(level).sliced : stage(level).adapted; }
  const MappedMesh& mapped(int level) { return level <= first_stage() ? choice_.first : judged(level).mesh; }
  [[nodiscard]] JudgedMesh judge(MappedMesh mesh) const;
  [[nodiscard]] JudgedMesh refined(const JudgedMesh& last) const;
  [[nodiscard]] Stage sliced(JudgedMesh adapted, int slices) const;
  [[nodiscard]] Stage next_stage() const;

  ProblemSpec problem_;
  std::string name_;
  Options options_;
  SpaceChoice choice_;
  CurvedMap map_;
  std::deque<Stage> stages_;
};

}  // namespace mimc
