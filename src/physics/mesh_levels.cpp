#include "physics/mesh_levels.hpp"

#include <utility>

#include "fem/ranges.hpp"
#include "fem/sources.hpp"
#include "physics/space_choice.hpp"
#include "support/cache.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"
#include "support/machine.hpp"

namespace mimc {
namespace {

/// Below this, multigrid is not even tried.
int most_nodes_always_direct(int dimension) {
  return dimension == 2 ? 50'000 : 5'000;
}

}  // namespace

MeshLevels::MeshLevels(const ProblemSpec& problem, const SetupOptions& setup)
    : problem_(problem),
      meshes_(setup.meshes ? setup.meshes
                           : std::make_shared<MeshHierarchy>(problem, *setup.comm, setup.poll)),
      comm_(*setup.comm),
      poll_(setup.poll),
      memory_(std::ranges::min(comm_.gather_values(memory_limit() / comm_.local_size()))) {
  for (const QuantitySpec& quantity : problem_.quantities) {
    if (const auto end = quantity.kind == QuantitySpec::Kind::field ? limit(quantity.level) : std::nullopt)
      refuse("{}: there is no mesh level {}. Name a lower one, or {}", quantity.place, quantity.level,
             end->remedy);
  }
  // Meshes that are not refined from the first may each have faults of their own.
  if (!meshes_->is_nested())
    first_levels_ =
        std::min(meshes_->levels(), problem.mesh.kind == MeshSpec::Kind::files ? limits::kMeshLevels : 3);
  check_inputs();
  for (int level = 0; level < first_levels_; ++level) check_level(level);
  direction_.name = "the mesh";
  adapted_ = setup.adapted;
  if (!adapted_ && problem.mesh.hierarchy == Hierarchy::automatic && meshes_->levels() > 1)
    adapted_ = AdaptedSpaces::if_better(linear_domain(0), {&comm_, poll_, setup.threads});
  adapted_ ? use_adapted_levels(setup) : use_linear_levels(setup);
}

void MeshLevels::use_adapted_levels(const SetupOptions& setup) {
  checked_.clear();
  direction_.is_nested = direction_.has_error_estimates = true;
  direction_.lowest_probe = direction_.first =
      setup.coarsens && problem_.is_random() ? adapted_->lowest() : 0;
  // The first level that is adapted, so that an increment tests the estimates, or the third that is sliced.
  direction_.least_checked = adapted_->is_layered() ? 3 : 2;
}

void MeshLevels::use_linear_levels(const SetupOptions& setup) {
  const bool has_use_for_cheap_levels = meshes_->levels() > 1 || problem_.is_random();
  if (setup.coarsens && problem_.mesh.is_nested() && has_use_for_cheap_levels && meshes_->is_fine()) {
    // The user's mesh is sampled last, and takes longest to plan.
    if (setup.threads > 1) first_system_.emplace(system_job(0));
    direction_.lowest_probe = direction_.first = lowest_usable_level();
  }
  describe_direction();
  look_for_features();
}

void MeshLevels::check_inputs() {
  const Domain& first = domain(0);
  comm_.interruptibly(poll_, [&] { check_ranges(first); });
  if (problem_.sources.empty()) return;
  check_finite_at_sources(first, Places(first, kInfinity));
  for (const QuantitySpec& quantity : problem_.quantities) {
    if (quantity.kind != QuantitySpec::Kind::field) continue;
    check_nodes_off_sources(quantity, domain(quantity.level), Places(domain(quantity.level), kInfinity));
  }
}

void MeshLevels::check_level(int level) {
  domain(level);
  const std::uint64_t key = system_key(level);
  comm_.interruptibly(poll_, [&] { checked_[level] = lay_out(key, assembly_job(level)); });
}

/// A coarser mesh may reach where a formula is not valid. The run can do without it.
int MeshLevels::lowest_usable_level() {
  const int lowest = meshes_->coarsen_fully();
  for (int level = -1; level >= lowest; --level) {
    try {
      check_level(level);
    } catch (const InputError&) {
      return level + 1;
    }
  }
  return lowest;
}

void MeshLevels::describe_direction() {
  // The mean's error is of order h^2, or h^(2 nu) with a rougher field.
  double order = 2;
  for (const FieldSpec& field : problem_.fields) {
    if (field.variance > 0) order = std::min(order, 2 * field.smoothness);
  }
  const int dimension = mesh(0).dimension;
  double growth = meshes_->is_nested() ? 1 << dimension : 2;
  if (const int last = first_levels_ - 1; problem_.mesh.kind == MeshSpec::Kind::files && last > 0)
    growth = static_cast<double>(mesh(last).cell_count()) / mesh(last - 1).cell_count();
  direction_.final_ratio = std::pow(growth, -order / dimension);
  if (!meshes_->is_nested()) return;
  // Two halvings show as much as three gentler steps. Coarser levels can stand in for one of them, but not
  // for both: they leave alone a thin layer or a small circle, which only refining shows.
  direction_.stride = meshes_->stride();
  direction_.is_nested = true;
  direction_.least_checked =
      direction_.stride * (meshes_->is_fine() && !problem_.mesh.is_of_format1() ? 1 : 2);
}

/// The check of the bias must go past the first level that sees every feature.
void MeshLevels::look_for_features() {
  const double most_nodes = meshes_->is_nested() && mesh(0).dimension == 2 ? 150'000 : 30'000;
  for (int level = 0;;) {
    domain(level);
    const std::uint64_t key = system_key(level);
    FormulaCheck found;
    comm_.interruptibly(poll_, [&] {
      std::uint64_t places = 0;  // the messages name them
      for (const RegionSpec& region : problem_.regions)
        places = hash_of(places, region.place, region.conductivity[0][0].place(), region.source.place());
      for (const BoundarySpec& boundary : problem_.boundaries)
        places = hash_of(places, boundary.temperature.place(), boundary.flux.place(),
                         boundary.coefficient.place());
      for (const QuantitySpec& quantity : problem_.quantities) places = hash_of(places, quantity.place);
      found = cached(cache::kFormulas, hash_of(key, places), [&] { return check_formulas(domain(level)); });
    });
    const int next = direction_.above(level);
    const bool is_last = found.unseen.empty() || limit(next) || meshes_->expected_nodes(next) > most_nodes;
    if (level == 0) formulas_.jump = found.jump;
    if (found.unseen.empty() && level > 0) {
      first_seeing_ = level;
      direction_.least_checked = std::max(direction_.least_checked, next);
    }
    if (is_last) {
      formulas_ = {found.unseen, {}, formulas_.jump, found.unbounded, found.has_step};
      return;
    }
    level = next;
  }
}

Box MeshLevels::box_of(int field, const FieldAxes& axes) {
  Box box;
  Point growth{};
  for (int level = 0; level < std::min(first_levels_, 3); ++level) {
    const Mesh& on = (*meshes_)[level];
    Point before = box.size();
    std::vector<bool> is_in_region(on.nodes.size());
    for (const int c : linear_domain(level).field_cells[field]) {
      for (const int node : on.simplex(c)) {
        box.include(axes(on.nodes[node]));
        is_in_region[node] = true;
      }
    }
    if (level == 0) before = box.size();
    for (const Curvature::Piece& piece : on.curvature.pieces) {
      if (!is_in_region[piece.nodes[0]] || !is_in_region[piece.nodes[1]]) continue;
      for (const Point& point : on.curvature.patches[piece.patch].points) box.include(axes(point));
    }
    growth = growth + (box.size() - before);
  }
  // Where finer meshes stick out of the first, a curved boundary is there, and the box is padded.
  for (int axis = 0; axis < 3; ++axis) {
    const double size = box.size()[axis];
    const double pad = growth[axis] > 1e-9 * size ? growth[axis] + 0.01 * size : 0;
    box.low[axis] -= pad;
    box.high[axis] += pad;
    // That of a flat sheet needs some depth.
    if (const double width = norm(box.size()); axis < mesh(0).dimension && size < 1e-9 * width) {
      box.low[axis] -= 1e-3 * width;
      box.high[axis] += 1e-3 * width;
    }
  }
  return box;
}

double MeshLevels::expected_unknowns(int level) {
  if (!adapted_) return meshes_->expected_nodes(level);
  return level < 0 ? mesh(level).node_count() : adapted_->size(level).unknowns;
}

Storage MeshLevels::least_storage() const {
  const auto needs_nodes = [](const QuantitySpec& quantity) {
    return quantity.kind == QuantitySpec::Kind::field || quantity.is_extreme();
  };
  return std::ranges::any_of(problem_.quantities, needs_nodes) ? Storage::factor : Storage::stack;
}

double MeshLevels::waves_bytes(int level) {
  return (mesh(0).dimension == 2 ? 200 : 450) * expected_unknowns(level);
}

/// The bytes that a run up to this mesh takes, with a vector of samples on each thread. A rough upper bound.
double MeshLevels::direct_memory(int level, int threads) {
  const double nodes = expected_unknowns(level);
  const bool flat = mesh(0).dimension == 2;
  const double factor = adapted_ && level >= 0 ? adapted_->size(level).factor_entries
                        : flat                 ? 3 * nodes * std::log2(nodes)
                                               : 8 * std::pow(nodes, 4.0 / 3);
  const double share_held = least_storage() == Storage::factor ? 1 : (flat ? 0.05 : 0.4);
  const double vectors = (flat ? 16 : 40) * nodes + share_held * factor;
  return (flat ? 2500 : 9000) * nodes + waves_bytes(level) + threads * 64 * vectors;
}

double MeshLevels::multigrid_memory(int level, int threads) {
  const bool flat = mesh(0).dimension == 2;
  return ((flat ? 2500 : 4500) + threads * 64 * (flat ? 25 : 45)) * expected_unknowns(level);
}

/// Before its solver is chosen, that of the leaner method.
double MeshLevels::memory_needed(int level, int threads) {
  const double direct = direct_memory(level, threads);
  if (const auto chosen = systems_.find(level); chosen != systems_.end() && chosen->second)
    return chosen->second->solver()->multigrid() != nullptr ? multigrid_memory(level, threads) : direct;
  const bool may_iterate = problem_.solver != SolverMethod::direct &&
                           expected_unknowns(level) > most_nodes_always_direct(mesh(0).dimension);
  return may_iterate ? std::min(direct, multigrid_memory(level, threads)) : direct;
}

int MeshLevels::threads_that_fit(int level, int threads) {
  while (threads > 1 && memory_needed(level, threads) > memory_) --threads;
  return threads;
}

std::optional<Limit> MeshLevels::limit(int level) {
  if (const int levels = meshes_->levels(); level >= levels) {
    return Limit{levels == 1, levels == problem_.mesh.levels
                                  ? fmt::format("raise mesh.levels above {}.", levels)
                                  : "add a finer mesh to mesh.files."};
  }
  if (level < std::max(made(), 1)) return std::nullopt;
  if (is_hopeless() && level > direction_.least_checked) return Limit{false, "no finer mesh would help."};
  if (const auto end = adapted_ ? adapted_->dead_end() : std::nullopt) return Limit{false, *end};
  const double nodes = expected_unknowns(level);
  if (nodes > limits::kNodes)
    return Limit{false, fmt::format("loosen the tolerance, as a mesh has at most {} nodes.", limits::kNodes)};
  // An adapted level is first solved directly, for one sample.
  const double needed =
      memory_needed(level, 1) + (adapted_ ? sizeof(double) * adapted_->size(level).factor_entries : 0);
  if (needed <= memory_) return std::nullopt;
  return Limit{false,
               fmt::format("use more memory, as the next mesh needs about {:.2g} GB and there are {:.2g}.",
                           needed / 1e9, memory_ / 1e9)};
}

const Domain& MeshLevels::domain(int level) {
  return domains_.try_emplace(&mesh(level), problem_, mesh(level), meshes_->name(level)).first->second;
}

const Domain& MeshLevels::linear_domain(int level) {
  const Mesh& linear = (*meshes_)[level];
  return domains_.try_emplace(&linear, problem_, linear, meshes_->name(level)).first->second;
}

const Domain& MeshLevels::domain_of(const QuantitySpec& field) {
  return field.is_on_adapted_level ? domain(field.level) : linear_domain(field.level);
}

/// A chord misses its arc by a part of its length that falls with that length.
double MeshLevels::point_slack(int level) {
  if (adapted_ || level < 0 || level % meshes_->stride() != 0) return kInfinity;  // the other levels judge it
  const bool is_straight = problem_.mesh.kind == MeshSpec::Kind::refined && mesh(0).curvature.pieces.empty();
  if (is_straight || meshes_->levels() == 1) return 1e-6;
  return 0.3 * std::pow(static_cast<double>(mesh(0).cell_count()) / mesh(level).cell_count(),
                        1.0 / mesh(0).dimension);
}

/// A large mesh takes few samples, so finding its best order would cost more than it saves. METIS also orders
/// one mesh at a time, and the levels below the user's should not wait for that one.
bool MeshLevels::is_ordered_quickly(int level) {
  return mesh(0).dimension == 2 && degree(level) == 1 && (level < 0 || mesh(level).node_count() > 30'000);
}

std::function<Space()> MeshLevels::space_job(int level) {
  return [&on = domain(level), degree = degree(level),
          shape = adapted_ ? adapted_->shape(level) : TrueShape()] { return Space(on, degree, shape); };
}

std::function<AssembledSystem()> MeshLevels::assembly_job(int level) {
  std::map<const QuantitySpec*, const Domain*> targets;
  for (const QuantitySpec& quantity : problem_.quantities) targets[&quantity] = &domain_of(quantity);
  const SystemOptions options{
      [targets](const QuantitySpec& field) -> const Domain& { return *targets.at(&field); },
      point_slack(level), is_ordered_quickly(level)};
  return [space = space_job(level), options] { return assemble(space(), options); };
}

std::uint64_t MeshLevels::system_key(int level) {
  std::uint64_t key = hash_of(problem_.system_hash(), mesh(level).hash, mesh(level).frame, point_slack(level),
                              problem_.mesh.is_of_format1(), degree(level));
  if (adapted_) key = hash_of(key, (*meshes_)[0].curvature);
  for (const QuantitySpec& quantity : problem_.quantities)
    key = hash_of(key, domain_of(quantity).whole.hash, &domain_of(quantity) == &domain(level));
  return key;
}

LinearSolver::Source MeshLevels::solver_source(int level) {
  double rel_tol = problem_.method.rel_tol > 0 ? problem_.method.rel_tol : 1;
  if (problem_.method.abs_tol > 0)
    rel_tol = std::min(rel_tol, 1e-7);  // its size beside the solution is not known
  using enum LinearSolver::Iterates;
  const int dimension = mesh(level).dimension;
  const bool is_large = expected_unknowns(level) > most_nodes_always_direct(dimension);
  const auto automatic = is_large && problem_.solver == SolverMethod::automatic ? if_cheaper : never;
  return {.system = [assemble = assembly_job(level)] { return assemble().matrix; },
          .key = hash_of(system_key(level), is_ordered_quickly(level), meshes_->is_nested()),
          .name = meshes_->name(level),
          .storage = least_storage(),
          .iterates = problem_.solver == SolverMethod::multigrid ? if_possible : automatic,
          .dimension = dimension,
          .direct_fits = direct_memory(level, 1) <= std::max(memory_, multigrid_memory(level, 1)),
          .rel_tol = rel_tol};
}

std::function<LevelSystem()> MeshLevels::system_job(int level) {
  const auto found = checked_.find(level);
  const auto checked = std::make_shared<LaidOutSystem>(
      found == checked_.end() ? LaidOutSystem() : std::exchange(found->second, {}));
  return [checked, key = system_key(level), assemble = assembly_job(level), source = solver_source(level),
          space = space_job(level),
          ancestry = adapted_ ? std::vector{std::pair(&mesh(level), false)} : meshes_->ancestry(level)] {
    return LevelSystem(checked->layout ? std::move(*checked) : lay_out(key, assemble), source, space,
                       ancestry);
  };
}

const LevelSystem& MeshLevels::system(int level) {
  std::optional<LevelSystem>& kept = systems_[level];
  if (!kept) kept = level == 0 && first_system_ ? first_system_->take() : system_job(level)();
  return *kept;
}

std::optional<std::vector<double>> MeshLevels::known_values(int level) {
  const bool has_field =
      std::ranges::count(problem_.quantities, QuantitySpec::Kind::field, &QuantitySpec::kind) > 0;
  if (!adapted_ || problem_.is_random() || has_field || problem_.solver != SolverMethod::automatic)
    return std::nullopt;
  std::vector<double> known;
  for (const auto& values : adapted_->estimate(level).values)
    known.push_back(level > 0 ? values[0].higher : values[0].lower);
  return known;
}

const ErrorEstimate& MeshLevels::second_opinion(int level) {
  constexpr int kMostNodes = 4000;
  int coarse = std::max(level / direction_.stride - 2, 0) * direction_.stride;
  while (coarse > 0 && mesh(coarse).node_count() > kMostNodes) coarse -= direction_.stride;
  if (const auto found = second_opinions_.find(coarse); found != second_opinions_.end()) return found->second;
  const Domain& on = domain(coarse);
  const std::uint64_t key =
      hash_of(problem_.sample_hash(), on.whole.hash, on.whole.frame, on.whole.curvature);
  return second_opinions_[coarse] = comm_.from_root([&] {
    const Interruptible scope(poll_);
    return cached(cache::kSecondOpinion, key, [&] { return by_quadratic_elements(on); });
  });
}

std::vector<std::string> MeshLevels::notes() const {
  std::vector<std::string> all;
  for (int level = 0; level < (problem_.mesh.kind == MeshSpec::Kind::files ? first_levels_ : 1); ++level) {
    for (const std::string& note : (*meshes_)[level].findings.notes)
      all.push_back(meshes_->name(level) + ": " + note);
  }
  return all;
}

std::vector<std::string> MeshLevels::warnings() const {
  std::vector<std::string> all = meshes_->warnings();
  if (const std::string& text = formulas_.unseen.empty() ? formulas_.jump : formulas_.unseen; !text.empty())
    all.push_back(text);
  if (!formulas_.unbounded.empty()) all.push_back(formulas_.unbounded);
  return all;
}

}  // namespace mimc
