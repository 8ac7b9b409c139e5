#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "mimc/method.hpp"
#include "problem/expression.hpp"

// A problem file after validation. Each `place` is "file:line: key", for the faults that only the
// mesh can reveal.
namespace mimc {

/// How the levels are made. Checkpoints store it.
enum class Hierarchy : std::uint8_t {
  nested,
  remeshed,
  /// What the samples in a checkpoint of format 1 were taken on: remeshed levels or straight refinement, an
  /// isotropic grid behind the cell means, and formulas at Gauss points alone.
  format1
};
inline std::vector<std::string> names(Hierarchy /*kind*/) {
  return {"nested", "remeshed"};
}

struct MeshSpec {
  enum class Kind { geometry, files, refined };
  Kind kind = Kind::geometry;
  std::optional<Hierarchy> hierarchy;  ///< if the problem or a checkpoint names one
  double scale = 1;
  std::vector<std::filesystem::path> files;
  std::string embedded;  ///< the script itself, for a built-in example
  int levels = 0;        ///< 0 if not limited
  std::string place;

  [[nodiscard]] bool is_nested() const { return hierarchy.value_or(Hierarchy::nested) == Hierarchy::nested; }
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

struct FieldSpec {
  double variance = 1;
  std::vector<double> correlation_length;  ///< one, or one per axis; may be infinite
  double smoothness = 0.5;                 ///< Matérn's nu; infinite for the Gaussian covariance
  int norm = 2;
  int terms = 16;
  int max_terms = 0;  ///< 0 if not limited
  std::string place;
};

struct RegionSpec {
  std::string name;
  std::optional<Expression> where;  ///< in place of a group of the mesh
  /// 1 x 1 for a scalar, else dimension x dimension.
  std::vector<std::vector<Expression>> conductivity;
  Expression source;
  std::optional<FieldSpec> field;
  std::string place;
};

struct BoundarySpec {
  enum class Kind { temperature, flux, convection };
  std::string name;
  std::optional<Expression> where;
  Kind kind = Kind::flux;
  Expression value;        ///< the temperature, the flux, or the ambient temperature
  Expression coefficient;  ///< of convection
  std::string place;
};

struct QuantitySpec {
  enum class Kind { point, mean, heat_flow, field };
  std::string name;
  Kind kind = Kind::point;
  std::vector<double> point;
  std::string group;
  enum class Over { either, region, boundary } over = Over::either;  ///< what `group` is
  int level = 0;                                                     ///< of the mesh that carries a field
  std::string place;
};

struct ProblemSpec {
  MeshSpec mesh;
  std::vector<RegionSpec> regions;
  std::vector<BoundarySpec> boundaries;
  std::vector<QuantitySpec> quantities;
  Method method;
  SolverMethod solver = SolverMethod::automatic;
  std::vector<std::string> notes;  ///< for the user

  /// The regions that have a random field. Field f is direction f + 1 of an index.
  [[nodiscard]] std::vector<int> random_regions() const;
  /// A hash of all that selects cells and faces from a mesh file.
  [[nodiscard]] std::uint64_t selection_hash() const;
  /// A hash of what the finite-element system depends on, besides the mesh.
  [[nodiscard]] std::uint64_t system_hash() const;
  /// A hash of what a sample depends on, besides the meshes. Limits and tolerances are left out.
  [[nodiscard]] std::uint64_t sample_hash() const;
};

}  // namespace mimc
