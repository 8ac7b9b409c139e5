#include "heat/discretisation.hpp"

#include <bit>

#include "support/cache.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"
#include "support/machine.hpp"

namespace mimc {

Discretisation::Discretisation(ProblemSpec problem, const Surroundings& surroundings)
    : problem_(std::move(problem)),
      meshes_(problem_.mesh, *surroundings.team, surroundings.poll),
      memory_(std::ranges::min(
          surroundings.team->gather_values(memory_limit() / surroundings.team->local_size()))),
      random_regions_(problem_.random_regions()),
      notes_(problem_.notes) {
  const bool refined = problem_.mesh.kind == MeshSpec::Kind::refined;
  first_levels_ =
      std::min(meshes_.levels(), refined                                       ? 1
                                 : problem_.mesh.kind == MeshSpec::Kind::files ? limits::kMeshLevels
                                                                               : 3);
  directions_.push_back(mesh_direction());
  lay_out_quantities();
  check_first_meshes();
  for (const int region : random_regions_) {
    const RegionSpec& spec = problem_.regions[region];
    const RandomField& field =
        fields_.emplace_back(*spec.field, field_box(region), meshes_[0].dimension, surroundings.eigensolver);
    const int halvings = std::min<int>(3, std::bit_width(static_cast<unsigned>(field.spec().terms)));
    directions_.push_back({fmt::format("the field of '{}'", spec.name), -halvings});
  }
}

Direction Discretisation::mesh_direction() {
  // The mean's error is of order h^2, or h^(2 nu) with a rougher field.
  double order = 2;
  for (const int region : random_regions_) {
    if (const FieldSpec& field = *problem_.regions[region].field; field.variance > 0)
      order = std::min(order, 2 * field.smoothness);
  }
  const bool refined = problem_.mesh.kind == MeshSpec::Kind::refined;
  const int dimension = meshes_[0].dimension;
  double growth = refined ? 1 << dimension : 2;
  if (const int last = first_levels_ - 1; problem_.mesh.kind == MeshSpec::Kind::files && last > 0) {
    growth = static_cast<double>(meshes_[last].cell_count()) / meshes_[last - 1].cell_count();
  }
  // Uniform refinement halves every edge, so two steps show as much as three gentler ones.
  return {"the mesh", 0, refined ? 2 : 3, std::pow(growth, -order / dimension)};
}

/// Scalars come first among the components, as they do in a System.
void Discretisation::lay_out_quantities() {
  int first = 0;
  for (const bool fields : {false, true}) {
    for (const QuantitySpec& quantity : problem_.quantities) {
      if ((quantity.kind == QuantitySpec::Kind::field) != fields) continue;
      if (const auto limit = fields ? mesh_limit(quantity.level) : std::nullopt) {
        refuse("{}: there is no mesh level {}. Name a lower one, or {}", quantity.place, quantity.level,
               limit->remedy);
      }
      quantities_.push_back(
          {quantity.name, first, fields ? meshes_[quantity.level].node_count() : 1, fields});
      first += quantities_.back().count;
    }
  }
}

void Discretisation::check_first_meshes() {
  for (int level = 0; level < first_levels_; ++level) {
    domain(level);
    cached(cache::kChecked, system_key(level), [&] { return system(level).unknowns; });
    for (const std::string& note : meshes_[level].notes) {
      if (level == 0 || problem_.mesh.kind == MeshSpec::Kind::files)
        notes_.push_back(meshes_.name(level) + ": " + note);
    }
  }
}

/// The region's bounding box. If finer meshes stick out of it, a curved boundary is there, and it is padded.
Box Discretisation::field_box(int region) {
  Box box;
  Point growth{};
  for (int level = 0; level < std::min(first_levels_, 3); ++level) {
    const Point before = box.size();
    const Mesh& mesh = meshes_[level];
    for (const int c : domain(level).region_cells[region]) {
      for (const int node : mesh.cell(c)) box.include(mesh.nodes[node]);
    }
    if (level > 0) growth = growth + (box.size() - before);
  }
  for (int axis = 0; axis < 3; ++axis) {
    const double size = box.size()[axis];
    const double pad = growth[axis] > 1e-9 * size ? growth[axis] + 0.01 * size : 0;
    box.low[axis] -= pad;
    box.high[axis] += pad;
  }
  return box;
}

int Discretisation::normals(int direction, int level) {
  return direction == 0 ? 0 : fields_[direction - 1].terms(level);
}

/// The bytes that a run up to this mesh takes, with a vector of samples on each thread. A rough upper bound.
double Discretisation::memory_needed(int level, int threads) {
  const double nodes = meshes_.expected_nodes(level);
  const bool flat = meshes_[0].dimension == 2;
  const bool keeps_factor =
      std::ranges::count(problem_.quantities, QuantitySpec::Kind::field, &QuantitySpec::kind) > 0;
  const double factor = flat ? 3 * nodes * std::log2(nodes) : 8 * std::pow(nodes, 4.0 / 3);
  const double share_held = keeps_factor ? 1 : (flat ? 0.05 : 0.4);
  const double vectors = (flat ? 16 : 40) * nodes + share_held * factor;
  return (flat ? 2500 : 9000) * nodes + threads * 64 * vectors;
}

int Discretisation::threads_that_fit(int level, int threads) {
  while (threads > 1 && memory_needed(level, threads) > memory_) --threads;
  return threads;
}

std::optional<Limit> Discretisation::mesh_limit(int level) {
  if (level >= meshes_.levels()) {
    const bool by_key = meshes_.levels() == problem_.mesh.levels;
    return Limit{meshes_.levels() == 1, by_key ? fmt::format("raise mesh.levels above {}.", meshes_.levels())
                                               : "add a finer mesh to mesh.files."};
  }
  if (level < std::max(meshes_.made(), 1)) return std::nullopt;
  const double nodes = meshes_.expected_nodes(level);
  if (nodes > limits::kNodes)
    return Limit{false, fmt::format("loosen the tolerance, as a mesh has at most {} nodes.", limits::kNodes)};
  const double needed = memory_needed(level, 1);
  if (needed <= memory_) return std::nullopt;
  return Limit{false,
               fmt::format("use more memory, as the next mesh needs about {:.2g} GB and there are {:.2g}.",
                           needed / 1e9, memory_ / 1e9)};
}

std::optional<Limit> Discretisation::limit(int direction, int level) {
  if (direction == 0) return mesh_limit(level);
  if (level == 0) return std::nullopt;
  RandomField& field = fields_[direction - 1];
  const double wanted = std::ldexp(field.spec().terms, level);
  const int most = field.spec().max_terms;
  const bool over_key = most > 0 && wanted > most;
  if (field.is_complete(field.terms(level - 1))) return Limit{true, "the field has no more terms."};
  if (over_key) return Limit{false, fmt::format("raise its max_terms to {} or more.", wanted)};
  if (wanted > limits::kTerms)
    return Limit{false,
                 fmt::format("loosen the tolerance, as a field has at most {} terms.", limits::kTerms)};
  return std::nullopt;
}

void Discretisation::check_index(const Index& index) {
  const std::string shown = fmt::format("index ({})", fmt::join(index, ","));
  if (std::ssize(index) != dimensions() || std::ranges::min(index) < 0) {
    refuse("{}: give {} levels of zero or more: the mesh, then each random field.", shown, dimensions());
  }
  for (int d = 0; d < dimensions(); ++d) {
    for (int level = 1; level <= index[d]; ++level) {
      if (const auto end = limit(d, level))
        refuse("{}: {} has no level {}: {}", shown, directions_[d].name, index[d], end->remedy);
    }
  }
}

double Discretisation::paper_cost(const Index& index) {
  const Mesh& mesh = meshes_[index[0]];
  double terms = 0;
  for (int d = 1; d < dimensions(); ++d) terms += normals(d, index[d]);
  return 1.596e-8 * mesh.cell_count() * terms + 1.426e-6 * std::pow(mesh.node_count(), 1.664);
}

const Domain& Discretisation::domain(int level) {
  return domains_.try_emplace(level, problem_, meshes_[level], meshes_.name(level)).first->second;
}

System Discretisation::system(int level) {
  SystemOptions options{[this](int other) -> const Mesh& { return meshes_[other]; }};
  // A chord misses its arc by a part of its length that falls with that length.
  if (problem_.mesh.kind != MeshSpec::Kind::refined && meshes_.levels() > 1) {
    const double growth = static_cast<double>(meshes_[level].cell_count()) / meshes_[0].cell_count();
    options.point_slack = 0.25 * std::pow(growth, -1.0 / meshes_[0].dimension);
  }
  return make_system(domain(level), options);
}

std::uint64_t Discretisation::system_key(int level) {
  std::uint64_t key =
      hash_of(problem_.system_hash(), meshes_[level].hash, problem_.mesh.kind, meshes_.levels() > 1);
  for (const QuantitySpec& quantity : problem_.quantities) key = hash_of(key, meshes_[quantity.level].hash);
  return key;
}

Plan Discretisation::cached_plan(int level, Storage storage) {
  return cached(cache::kPlan, hash_of(system_key(level), storage),
                [&] { return make_plan(system(level), storage); });
}

const Plan& Discretisation::plan(int level) {
  auto& kept = plans_[level];
  if (!kept)
    kept = std::make_unique<Plan>(
        cached_plan(level, quantities_.back().is_field ? Storage::factor : Storage::stack));
  return *kept;
}

Plan Discretisation::factor_plan(int level) {
  return cached_plan(level, Storage::factor);
}

}  // namespace mimc
