#pragma once

#include <map>
#include "field/field_on_mesh.hpp"
#include "heat/recipe.hpp"
#include "mesh/hierarchy.hpp"
#include "solver/plan.hpp"

namespace mimc {

struct Surroundings {
  const Team* team = &Team::solo();
  Eigensolver eigensolver = host_eigenpairs;
  std::function<void()> poll;  ///< called during long waits; may throw
};

/// A heat problem as a family of approximations: direction 0 is the mesh, and one follows for each
/// random field. Meshes, plans and compositions are made on demand and kept. Not thread-safe.
class Discretisation final : public Family {
 public:
  /// Checks the problem against its first meshes. Throws InputError.
  explicit Discretisation(ProblemSpec problem, const Surroundings& surroundings = {});

  [[nodiscard]] const std::vector<Direction>& directions() const override { return directions_; }
  [[nodiscard]] const std::vector<QuantityLayout>& quantities() const override { return quantities_; }
  int normals(int direction, int level) override;
  std::optional<Limit> limit(int direction, int level) override;
  void set_up(std::span<const Term* const> terms, int threads) override;
  double work(const Term& term) override { return recipe(term).work; }
  double paper_cost(const Index& index) override;

  /// Throws InputError unless `index` is one that this problem has.
  void check_index(const Index& index);

  /// How many of `threads` can sample a level at once within the memory.
  int threads_that_fit(int level, int threads);

  Recipe recipe(const Term& term);
  const Domain& domain(int level);
  System system(int level);
  /// With the least storage that the quantities need.
  const Plan& plan(int level);
  /// The same plan, but keeping the factor.
  Plan factor_plan(int level);

  [[nodiscard]] const ProblemSpec& problem() const { return problem_; }
  MeshHierarchy& meshes() { return meshes_; }
  std::vector<RandomField>& fields() { return fields_; }
  /// Remarks on the input for the user.
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

 private:
  void lay_out_quantities();
  void check_first_meshes();
  Direction mesh_direction();
  Box field_box(int region);
  std::optional<Limit> mesh_limit(int level);
  double memory_needed(int level, int threads);
  std::uint64_t system_key(int level);
  Plan cached_plan(int level, Storage storage);
  Recipe::Pass pass(const Term& term, int level, const Inputs& inputs);
  FieldOnMesh& field_on(int level, int field);

  ProblemSpec problem_;
  MeshHierarchy meshes_;
  double memory_;  ///< bytes that this rank may use
  int first_levels_ = 0;
  std::vector<int> random_regions_;
  std::vector<RandomField> fields_;
  std::vector<Direction> directions_;
  std::vector<QuantityLayout> quantities_;
  std::vector<std::string> notes_;
  std::map<int, Domain> domains_;
  std::map<int, std::unique_ptr<const Plan>> plans_;
  std::map<std::pair<int, int>, FieldOnMesh> fields_on_meshes_;  ///< by level and field
};

}  // namespace mimc
