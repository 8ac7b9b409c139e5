// A problem file after validation. Each `place` is "file:line: key", for the faults that only the
// mesh can reveal.

#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "mimc/method.hpp"
#include "problem/parameters.hpp"

namespace mimc {

/// How the levels are made. Checkpoints store it.
enum class Hierarchy : std::uint8_t {
  nested,
  remeshed,
  /// What the samples in a checkpoint of format 1 were taken on: remeshed levels or straight refinement, an
  /// isotropic grid behind the cell means, and formulas at Gauss points alone.
  format1,
  /// In a problem: adapted spaces if they should be better, else nested. In a checkpoint: adapted.
  automatic
};
inline const char* spelling(Hierarchy hierarchy) {
  return hierarchy == Hierarchy::automatic ? "auto" : hierarchy == Hierarchy::nested ? "nested" : "remeshed";
}

struct MeshSpec {
  enum class Kind { geometry, files, refined };
  Kind kind = Kind::geometry;
  std::optional<Hierarchy> hierarchy;  ///< if the problem or a checkpoint names one
  double scale = 1;
  bool is_axisymmetric = false;
  std::vector<std::filesystem::path> files;
  std::string embedded;  ///< the script itself, for a built-in example
  int levels = 0;        ///< 0 if not limited
  std::string place;

  /// Whether the levels that have numbers for the user come from refining the first.
  [[nodiscard]] bool is_nested() const { return hierarchy != Hierarchy::remeshed && !is_of_format1(); }
  [[nodiscard]] bool is_of_format1() const { return hierarchy == Hierarchy::format1; }
};

enum class SolverMethod { automatic, direct, multigrid };
inline std::vector<std::string> names(SolverMethod /*kind*/) {
  return {"auto", "direct", "multigrid"};
}

enum class CovarianceKind { matern, exponential, gaussian };
inline std::vector<std::string> names(CovarianceKind /*kind*/) {
  return {"matern", "exponential", "gaussian"};
}

/// A measured conductivity.
struct Observation {
  std::vector<double> at;
  double conductivity = 0;
  double error = 0;  ///< the deviation of its logarithm
  std::string place;
};

struct FieldSpec {
  std::string name;  ///< its own, or its region's
  double variance = 1;
  std::vector<double> correlation_length;  ///< one, or one per axis; may be infinite
  double smoothness = 0.5;                 ///< Matérn's nu; infinite for the Gaussian covariance
  int norm = 2;
  int terms = 16;
  int max_terms = 0;  ///< 0 if not limited
  bool keeps_mean = false;
  double angle = 0;                       ///< radians about the third axis
  std::vector<std::vector<double>> axes;  ///< in place of `angle`: orthonormal rows
  std::vector<Observation> observations;
  std::string place, axes_place;

  /// The median conductivity over the one that its regions give.
  [[nodiscard]] double median_factor() const { return keeps_mean ? std::exp(-variance / 2) : 1; }
};

struct RegionSpec {
  std::string name;
  std::optional<Expression> where;  ///< in place of a group of the mesh
  /// 1 x 1 for a scalar, else dimension x dimension.
  std::vector<std::vector<Separable>> conductivity;
  std::vector<std::string> cell_data;  ///< that multiplies a scalar conductivity: one array, or one per axis
  Separable source;
  bool source_is_total = false;
  /// Of a sheet, whose cells are facets of the mesh. Its conductivity and its source are multiplied by it
  /// already.
  std::optional<Separable> thickness;
  std::optional<int> field;  ///< into ProblemSpec::fields
  int log_factor = 0;  ///< if its field has observations: the logarithm of its conductivity's random factor
  std::string place;
};

struct BoundarySpec {
  enum class Kind { temperature, flux, convection, contact };
  std::string name;
  std::optional<Expression> where;
  bool is_inner = false;  ///< it has a resistance, or a flow across it is asked for
  Kind kind = Kind::flux;
  Separable temperature;  ///< the fixed one, or the ambient
  Separable coefficient;  ///< of convection, or the conductance of a contact
  Separable flux;         ///< alone, or beside convection
  bool flux_is_total = false;
  std::string place;
};

/// Heat that enters at a point, or spread evenly over a group of points or lines.
struct SourceSpec {
  std::vector<double> point;
  std::string group;
  Separable power;
  std::string place;
};

struct QuantitySpec {
  enum class Kind { point, mean, heat_flow, field, maximum, minimum };
  std::string name;
  Kind kind = Kind::point;
  std::vector<double> point;
  std::string group;
  enum class Over { either, region, boundary } over = Over::either;  ///< what `group` is
  int level = 0;                                                     ///< of the mesh that carries a field
  std::optional<int> from{};                                         ///< the region that a flow leaves
  std::string place;
  bool is_on_adapted_level = false;  ///< `level` is that of the run, whatever its hierarchy

  [[nodiscard]] bool is_extreme() const { return kind == Kind::maximum || kind == Kind::minimum; }
};

struct ProblemSpec {
  MeshSpec mesh;
  Parameters parameters;
  std::vector<FieldSpec> fields;  ///< field f is direction f + 1 of an index
  std::vector<RegionSpec> regions;
  std::vector<BoundarySpec> boundaries;
  std::vector<SourceSpec> sources;
  std::vector<QuantitySpec> quantities;
  Method method;
  SolverMethod solver = SolverMethod::automatic;
  std::vector<std::string> notes;  ///< for the user

  [[nodiscard]] bool is_random() const { return !fields.empty() || parameters.count() > 0; }
  /// With no hierarchy named, a run takes "auto", unless the problem relies on the numbers of levels.
  void default_to_automatic_hierarchy();
  /// A hash of all that selects cells and faces from a mesh file.
  [[nodiscard]] std::uint64_t selection_hash() const;
  /// A hash of what the finite-element system depends on, besides the mesh.
  [[nodiscard]] std::uint64_t system_hash() const;
  /// A hash of what a sample depends on, besides the meshes. Limits and tolerances are left out.
  [[nodiscard]] std::uint64_t sample_hash() const;
};

}  // namespace mimc
