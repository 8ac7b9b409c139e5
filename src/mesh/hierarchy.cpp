#include "mesh/hierarchy.hpp"

#include "mesh/coarsen.hpp"
#include "mesh/defects.hpp"
#include "mesh/input/mesh_file.hpp"
#include "mesh/refine.hpp"
#include "support/cache.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"

namespace mimc {
namespace {

constexpr int kMostNodesOfCoarsest = 400;

// A remeshed level with hardly more cells than the last would make a small difference look like convergence.
constexpr double kLeastGrowth = 1.3;
constexpr int kAttemptsToGrow = 4;
constexpr double kLeastAim = 1.9;
constexpr double kMostAim = 2.4;

}  // namespace

MeshHierarchy::MeshHierarchy(ProblemSpec problem, const Communicator& comm, Poll poll)
    : problem_(std::move(problem)), comm_(comm), poll_(std::move(poll)) {}

int MeshHierarchy::levels() const {
  const MeshSpec& spec = problem_.mesh;
  const int most =
      spec.kind == MeshSpec::Kind::files ? static_cast<int>(spec.files.size()) : limits::kMeshLevels;
  return spec.levels > 0 ? std::min(spec.levels, most) : most;
}

bool MeshHierarchy::is_nested() const {
  const MeshSpec& spec = problem_.mesh;
  return spec.kind == MeshSpec::Kind::refined || (spec.kind == MeshSpec::Kind::geometry && spec.is_nested());
}

int MeshHierarchy::stride() {
  return is_nested() && problem_.mesh.kind == MeshSpec::Kind::geometry ? (*this)[0].dimension : 1;
}

std::string MeshHierarchy::name(int level) const {
  const auto& files = problem_.mesh.files;
  if (problem_.mesh.kind == MeshSpec::Kind::files && level >= 0) return files[level];
  return level == 0 ? files[0].string() : fmt::format("{} (level {})", files[0].string(), level);
}

template <class Make>
Mesh MeshHierarchy::made_by_root(const Make& make) {
  return comm_.from_root([&] {
    const Interruptible scope(poll_);
    return make();
  });
}

const Mesh& MeshHierarchy::operator[](int level) {
  for (int next = made(); next <= std::max(level, 0); ++next)
    meshes_[next] = made_by_root([&] { return make(next); });
  return meshes_.at(level);
}

bool MeshHierarchy::is_worth_coarsening(const Mesh& mesh) {
  return mesh.node_count() > kMostNodesOfCoarsest;
}

int MeshHierarchy::coarsen_fully() {
  while (!has_stalled_ && is_worth_coarsening((*this)[lowest()])) {
    const Mesh& fine = meshes_.begin()->second;
    Mesh coarse = made_by_root([&] { return coarsened(fine).value_or(Mesh()); });
    has_stalled_ = coarse.nodes.empty();
    if (!has_stalled_) meshes_.emplace(lowest() - 1, std::move(coarse));
  }
  return lowest();
}

std::vector<std::pair<const Mesh*, bool>> MeshHierarchy::ancestry(int level) {
  std::vector<std::pair<const Mesh*, bool>> chain = {{&(*this)[level], false}};
  while (level > 0 ? is_nested() : meshes_.contains(level - 1)) {
    const bool is_refined = level > 0;
    level = is_refined ? (level - 1) / stride() * stride() : level - 1;
    chain.emplace_back(&meshes_.at(level), is_refined);
  }
  return chain;
}

double MeshHierarchy::expected_nodes(int level) {
  const int known = std::min(std::max(made() - 1, 0), level);
  const Mesh& mesh = (*this)[known];
  const int doublings = problem_.mesh.kind == MeshSpec::Kind::refined ? mesh.dimension : 1;
  return std::ldexp(mesh.node_count(), doublings * (level - known));
}

Mesh MeshHierarchy::make(int level) {
  const MeshSpec& spec = problem_.mesh;
  if (level == 0) {
    return spec.kind == MeshSpec::Kind::geometry ? generate_mesh(problem_, spec.is_nested() ? 0 : 1)
                                                 : load_mesh(problem_, spec.files[0]);
  }
  if (!is_nested()) return spec.kind == MeshSpec::Kind::files ? load_next(level) : remesh(level);
  const Mesh& halved = meshes_.at((level - 1) / stride() * stride());
  return level % stride() == 0 ? halve_edges(halved)
                               : bisect_cells(meshes_.at(level - 1), halved.node_count());
}

Mesh MeshHierarchy::load_next(int level) {
  const Mesh& last = meshes_.at(level - 1);
  Mesh mesh = load_mesh(problem_, problem_.mesh.files[level]);
  if (mesh.dimension != last.dimension) {
    refuse("{}: {} is {}D, but the mesh before it is {}D. List meshes of one part.", problem_.mesh.place,
           name(level), mesh.dimension, last.dimension);
  }
  if (mesh.cell_count() <= last.cell_count()) {
    refuse("{}: {} has {} cells, and {} before it has {}. List the meshes from coarse to fine.",
           problem_.mesh.place, name(level), mesh.cell_count(), name(level - 1), last.cell_count());
  }
  return mesh;
}

Mesh MeshHierarchy::remesh(int level) {
  const Mesh& last = meshes_.at(level - 1);
  // Coarse meshes have more nodes than their sizes ask for, so aim at the count, within bounds.
  const double wanted = std::ldexp(meshes_.at(0).node_count(), level) / last.node_count();
  double growth = std::clamp(wanted, kLeastAim, kMostAim);
  for (int attempt = 0; size_factor_ > 0 && attempt < kAttemptsToGrow; ++attempt, growth *= 2) {
    const double factor = size_factor_ * std::pow(growth, -1.0 / last.dimension);
    const double rounded = std::round(factor * 1e6) / 1e6;  // the same on every machine
    Mesh mesh = generate_mesh(problem_, rounded);
    if (mesh.cell_count() >= kLeastGrowth * last.cell_count()) {
      size_factor_ = rounded;
      return mesh;
    }
  }
  size_factor_ = 0;  // it fixes its own element counts
  return halve_edges(last);
}

std::vector<std::string> MeshHierarchy::warnings() const {
  const bool is_listed = problem_.mesh.kind == MeshSpec::Kind::files;
  std::vector<std::string> all;
  for (int level = 0; level < (is_listed ? made() : 1); ++level) {
    for (const std::string& warning : meshes_.at(level).findings.warnings)
      all.push_back(name(level) + ": " + warning);
  }
  if (is_nested() || made() == 1) return all;
  // The last levels judge the bias. Compare the finest with one whose cells should be twice as wide.
  const Mesh& finest = meshes_.rbegin()->second;
  int earlier = made() - 2;
  while (earlier > 0 && (meshes_.at(earlier).cell_count() << finest.dimension) > finest.cell_count())
    --earlier;
  const Mesh& coarse = meshes_.at(earlier);
  const std::string found = cached(cache::kUnrefined, hash_of(coarse.hash, finest.hash),
                                   [&] { return find_unrefined(coarse, finest).value_or(""); });
  if (found.empty()) return all;
  all.push_back(fmt::format("{}: from level {} to {}, {} {}", name(0), earlier, made() - 1, found,
                            is_listed ? "Refine it in the finer meshes, or give the first as mesh.file."
                                      : "Start a new run with mesh.hierarchy = \"nested\"."));
  return all;
}

}  // namespace mimc
