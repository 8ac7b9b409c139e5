// The mesh direction of a heat problem.

#pragma once

#include <map>
#include <memory>

#include "estimator/family.hpp"
#include "fem/features.hpp"
#include "physics/field_axes.hpp"
#include "physics/level_system.hpp"
#include "physics/setup_options.hpp"
#include "support/background.hpp"

namespace mimc {

/// A heat problem on each mesh of its hierarchy: its domain and system, and how far the levels go.
/// Each is made on demand. Threads may ask for the systems of different levels at once, if the domains are
/// made.
class MeshLevels {
 public:
  /// Checks the problem against its first meshes, and throws InputError.
  MeshLevels(const ProblemSpec& problem, const SetupOptions& setup);

  [[nodiscard]] const Direction& direction() const { return direction_; }
  std::optional<Limit> limit(int level);
  /// How many of `threads` can sample a level at once within the memory.
  int threads_that_fit(int level, int threads);

  /// The linear levels. A field quantity is given on one of these, even if the run's own are adapted.
  [[nodiscard]] const std::shared_ptr<MeshHierarchy>& meshes() const { return meshes_; }
  /// Null unless the levels are adapted.
  [[nodiscard]] const std::shared_ptr<AdaptedSpaces>& adapted() const { return adapted_; }
  const Mesh& mesh(int level) { return adapted_ ? adapted_->mesh(level) : (*meshes_)[level]; }
  [[nodiscard]] int degree(int level) const { return adapted_ ? adapted_->degree(level) : 1; }
  /// The number of levels from 0 up that are made so far.
  [[nodiscard]] int made() const {
    return adapted_ ? std::min(adapted_->made(), meshes_->levels()) : meshes_->made();
  }
  const Domain& domain(int level);
  /// That at whose nodes a field quantity is given.
  const Domain& domain_of(const QuantitySpec& field);
  const LevelSystem& system(int level);
  [[nodiscard]] bool has_system(int level) { return systems_[level].has_value(); }
  /// With no random input, the solve that judged an adapted level has its quantities already. Else nothing.
  std::optional<std::vector<double>> known_values(int level);
  /// For a nested level: quadratic elements two halvings or more below it, or on level 0. It may be empty.
  const ErrorEstimate& second_opinion(int level);
  /// The bytes that the memory limit allows for a GPU's schedule of a direct solve. A rough upper bound.
  double waves_bytes(int level);
  /// The bytes that this rank may use.
  [[nodiscard]] double memory() const { return memory_; }
  /// A box that holds a field's regions on every level.
  Box box_of(int field, const FieldAxes& axes);

  /// Remarks on the input for the user.
  [[nodiscard]] std::vector<std::string> notes() const;
  /// What may make the answer wrong, on the levels made so far.
  [[nodiscard]] std::vector<std::string> warnings() const;
  /// Whether nothing bounds the bias: no level within reach sees some feature, or a flow is infinite.
  [[nodiscard]] bool is_hopeless() const {
    return (!formulas_.unseen.empty() || !formulas_.unbounded.empty()) && meshes_->levels() > 1;
  }
  /// Whether a formula has a feature that only finer levels see.
  [[nodiscard]] bool is_blind(int level) const { return first_seeing_ && level < *first_seeing_; }
  /// Whether the error should fall by a steady factor with each halving, once the fields are resolved.
  [[nodiscard]] bool is_regular() const {
    if (adapted_) return adapted_->is_layered();
    return direction_.is_nested && formulas_.jump.empty() && !problem_.mesh.is_of_format1();
  }

 private:
  const Domain& linear_domain(int level);
  void use_linear_levels(const SetupOptions& setup);
  void use_adapted_levels(const SetupOptions& setup);
  /// Extrapolated if the level is not made yet.
  double expected_unknowns(int level);
  void check_level(int level);
  void check_inputs();
  int lowest_usable_level();
  void describe_direction();
  void look_for_features();
  double direct_memory(int level, int threads);
  double multigrid_memory(int level, int threads);
  double memory_needed(int level, int threads);
  double point_slack(int level);
  bool is_ordered_quickly(int level);
  std::uint64_t system_key(int level);
  LinearSolver::Source solver_source(int level);
  // These jobs touch nothing that changes, so any thread may run them.
  std::function<Space()> space_job(int level);
  std::function<AssembledSystem()> assembly_job(int level);
  std::function<LevelSystem()> system_job(int level);
  [[nodiscard]] Storage least_storage() const;

  const ProblemSpec& problem_;
  std::shared_ptr<MeshHierarchy> meshes_;
  std::shared_ptr<AdaptedSpaces> adapted_;
  const Communicator& comm_;
  Poll poll_;
  double memory_;
  int first_levels_ = 1;
  Direction direction_;
  FormulaCheck formulas_;
  std::optional<int> first_seeing_;
  std::map<const Mesh*, Domain> domains_;
  std::map<int, std::optional<LevelSystem>> systems_;
  std::map<int, ErrorEstimate> second_opinions_;
  std::map<int, LaidOutSystem> checked_;  ///< what a check has made, until the level's system takes it
  std::optional<Background<LevelSystem>> first_system_;
};

}  // namespace mimc
