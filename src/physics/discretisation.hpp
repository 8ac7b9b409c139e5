// A heat problem as a family of approximations for the estimator, and as programs for the back ends.

#pragma once

#include <map>
#include <set>

#include "backend/engine.hpp"
#include "physics/conditioning.hpp"
#include "physics/mesh_levels.hpp"
#include "problem/survey.hpp"
#include "random_input/field_on_mesh.hpp"

namespace mimc {

/// The direction of the mesh, which also has the random parameters' normals. One follows for each random
/// field.
inline constexpr int kMeshDirection = 0;
constexpr int direction_of_field(int field) {
  return field + 1;
}

/// Meshes, solvers and compositions are made on demand and kept. Not thread-safe.
class Discretisation final : public Family, public ProgramSource {
 public:
  /// Checks the problem against its first meshes. Throws InputError.
  explicit Discretisation(ProblemSpec problem, const SetupOptions& setup = {});
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;

  [[nodiscard]] const std::vector<Direction>& directions() const override { return directions_; }
  [[nodiscard]] const std::vector<QuantityLayout>& quantities() const override { return quantities_; }
  int normals(int direction, int level) override;
  std::optional<Limit> limit(int direction, int level) override;
  void set_up(std::span<const Term* const> terms, int threads) override;
  double work(const Term& term) override;
  double paper_cost(const Index& index) override;
  VarianceReduction variance_reduction(std::uint64_t seed) override;
  std::vector<double> unresolved(int direction, int level) override;
  std::vector<double> estimated_error(int direction, int level) override;
  [[nodiscard]] bool is_analytic() const override { return true; }
  [[nodiscard]] int least_values() const override;
  [[nodiscard]] RareValues rare_values() const override { return rare_; }

  Program program(const Term& term) override;
  int threads_that_fit(const Term& term, int threads) override;

  /// Throws InputError unless `index` is one that this problem has.
  void check_index(const Index& index);

  const Domain& domain(int level) { return levels_.domain(level); }
  LinearSolver& solver(int level) { return *levels_.system(level).solver(); }
  FieldOnMesh& field_on(int level, int field);
  /// All the factors of the parameters, and those that are the data of a field's Kriging.
  [[nodiscard]] const std::shared_ptr<const FormulaSet>& factors() const { return factors_; }
  [[nodiscard]] const std::shared_ptr<const FormulaSet>& kriging_data(int field) const {
    return conditionings_[field].data;
  }

  [[nodiscard]] const ProblemSpec& problem() const { return problem_; }
  MeshLevels& levels() { return levels_; }
  MeshHierarchy& meshes() { return *levels_.meshes(); }
  std::vector<RandomField>& fields() { return fields_; }
  /// The mean and the variance of a field with observations, at points of the mesh, with typical parameters.
  Posterior::Kriged kriged(int field, std::vector<Point> points);
  [[nodiscard]] const SetupPool& pool() const { return pool_; }
  /// Remarks on the input for the user.
  [[nodiscard]] std::vector<std::string> notes() const;

 private:
  void lay_out_quantities();
  void add_field(int number, const Eigensolver& eigensolver);
  void note_fine_fields();
  [[nodiscard]] std::vector<double> by_components(std::span<const double> of_quantities) const;
  /// The share of a field's variance that a level of the mesh, or of the field itself, leaves out.
  double lost_share(int field, int direction, int level);
  /// The logarithm of a field in the cell that is so far `along` its list, in one sample.
  using Raise = std::function<double(int field, double along, int sample)>;
  /// Components x inputs, on this rank's CPU. By default every field is at zero.
  Batch solve_for(int level, std::span<const WeightedInput> inputs, const Raise& raise = {});
  RareValues find_rare_values();
  std::vector<double> unexplained_error(int level);
  /// fields x components: the sum over a region's parts of |dg / d ln k|, over the pilot.
  std::vector<std::vector<double>> measure_sensitivities();
  /// In the field's axes.
  const Mesh& mesh_for(int field, int level);
  ProblemSpec problem_;
  const Communicator& comm_;
  Poll poll_;
  MeshLevels levels_;
  int threads_;
  SetupPool pool_;
  std::shared_ptr<const FormulaSet> factors_;
  Survey survey_;
  std::vector<WeightedInput> pilot_;
  RareValues rare_;
  std::map<int, std::vector<double>> unexplained_;  ///< by level
  std::vector<FieldAxes> axes_;
  std::vector<RandomField> fields_;
  std::vector<Conditioning> conditionings_;
  std::map<std::pair<int, int>, Mesh> turned_meshes_;  ///< by level and field
  std::vector<Direction> directions_;
  std::vector<QuantityLayout> quantities_;
  std::map<std::pair<int, int>, FieldOnMesh> fields_on_meshes_;         ///< by level and field
  std::map<std::array<int, 3>, double> lost_shares_;                    ///< by the arguments of lost_share
  std::set<std::pair<const FieldOnMesh*, NormalRange>> shared_ranges_;  ///< the same on every rank
  std::vector<std::vector<double>> sensitivities_;
  std::vector<std::string> field_notes_;
};

}  // namespace mimc
