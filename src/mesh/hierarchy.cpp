#include "mesh/hierarchy.hpp"

#include "mesh/msh_reader.hpp"
#include "mesh/refine.hpp"
#include "support/cache.hpp"
#include "support/fail.hpp"
#include "support/files.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"

namespace mimc {
namespace {

// A level with hardly more cells than the last would make a small difference look like convergence.
constexpr double kLeastGrowth = 1.3;
constexpr int kAttemptsToGrow = 4;
constexpr double kLeastAim = 1.9;
constexpr double kMostAim = 2.4;

}  // namespace

MeshHierarchy::MeshHierarchy(MeshSpec spec, const Team& team, std::function<void()> poll)
    : spec_(std::move(spec)), team_(team), poll_(std::move(poll)) {}

int MeshHierarchy::levels() const {
  const int most =
      spec_.kind == MeshSpec::Kind::files ? static_cast<int>(spec_.files.size()) : limits::kMeshLevels;
  return spec_.levels > 0 ? std::min(spec_.levels, most) : most;
}

std::string MeshHierarchy::name(int level) const {
  if (spec_.kind == MeshSpec::Kind::files) return spec_.files[level];
  return level == 0 ? spec_.files[0].string() : fmt::format("{} (level {})", spec_.files[0].string(), level);
}

const Mesh& MeshHierarchy::operator[](int level) {
  while (made() <= level) meshes_.push_back(team_.from_root([&] { return make_next(); }));
  return meshes_[level];
}

double MeshHierarchy::expected_nodes(int level) {
  const int known = std::clamp(made() - 1, 0, level);
  const Mesh& mesh = (*this)[known];
  const int doublings = spec_.kind == MeshSpec::Kind::refined ? mesh.dimension : 1;
  return std::ldexp(mesh.node_count(), doublings * (level - known));
}

Mesh MeshHierarchy::make_next() {
  if (spec_.kind == MeshSpec::Kind::geometry) return generate_next();
  if (meshes_.empty()) return read(0);
  const Mesh& last = meshes_.back();
  if (spec_.kind == MeshSpec::Kind::refined) return refine_uniformly(last);
  Mesh mesh = read(made());
  if (mesh.dimension != last.dimension) {
    refuse("{}: {} is {}D, but the mesh before it is {}D. List meshes of one part.", spec_.place,
           name(made()), mesh.dimension, last.dimension);
  }
  if (mesh.cell_count() <= last.cell_count()) {
    refuse("{}: {} has {} cells, and {} before it has {}. List the meshes from coarse to fine.", spec_.place,
           name(made()), mesh.cell_count(), name(made() - 1), last.cell_count());
  }
  return mesh;
}

Mesh MeshHierarchy::read(int file) const {
  std::string bytes;
  try {
    bytes = read_file(spec_.files[file], limits::kMeshBytes);
  } catch (const InputError& error) {
    refuse("{}: {}", spec_.place, error.what());
  }
  return cached(cache::kMesh, hash_bytes(bytes), [&] { return read_msh(bytes, spec_.files[file]); });
}

Mesh MeshHierarchy::generate_next() {
  if (meshes_.empty()) {
    try {
      script_.emplace(spec_.files[0], spec_.embedded);
    } catch (const InputError& error) {
      refuse("{}: {}", spec_.place, error.what());
    }
    return script_->mesh(1, poll_);
  }
  const Mesh& last = meshes_.back();
  // Coarse meshes have more nodes than their sizes ask for, so aim at the count, within bounds.
  const double wanted = std::ldexp(meshes_[0].node_count(), made()) / last.node_count();
  double growth = std::clamp(wanted, kLeastAim, kMostAim);
  for (int attempt = 0; script_ && attempt < kAttemptsToGrow; ++attempt, growth *= 2) {
    const double scale = scale_ * std::pow(growth, -1.0 / last.dimension);
    const double rounded = std::round(scale * 1e6) / 1e6;  // the same on every machine
    Mesh mesh = script_->mesh(rounded, poll_);
    if (mesh.cell_count() >= kLeastGrowth * last.cell_count()) {
      scale_ = rounded;
      return mesh;
    }
  }
  script_.reset();  // it fixes its own element counts
  return refine_uniformly(last);
}

}  // namespace mimc
