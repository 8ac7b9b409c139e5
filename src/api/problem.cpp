#include "mimc/problem.hpp"

#include "api/driver.hpp"
#include "api/levels.hpp"
#include "api/preview.hpp"
#include "backend/choice.hpp"
#include "physics/evaluate.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

void attach_meshes(Discretisation& problem, Result& result, Record& record) {
  record.hierarchy = hierarchy_of(problem);
  record.levels = summarise_levels(problem);
  for (Quantity& quantity : result.quantities) {
    if (quantity.nodes.empty()) continue;
    const Mesh& mesh =
        problem.levels()
            .domain_of(*std::ranges::find(problem.problem().quantities, quantity.name, &QuantitySpec::name))
            .mesh;
    quantity.dimension = mesh.dimension;
    quantity.cells = mesh.cells;
    for (const Point& node : mesh.nodes)
      quantity.points.insert(quantity.points.end(), node.begin(), node.begin() + mesh.dimension);
  }
}

std::uint64_t samples_hash(Discretisation& problem) {
  std::uint64_t hash =
      hash_of(problem.problem().sample_hash(), problem.meshes().levels() == 1, problem.components());
  for (const RandomField& field : problem.fields()) hash = hash_of(hash, field.box());
  if (const int first = problem.directions()[kMeshDirection].first; first < 0)
    hash = hash_of(hash, problem.levels().mesh(first).hash);
  return hash;
}

void add_warnings(Discretisation& problem, Result& result) {
  const MeshLevels& levels = problem.levels();
  const auto is_blind = [&](const IndexReport& term) { return levels.is_blind(term.index[kMeshDirection]); };
  const bool has_no_bound =
      levels.is_hopeless() || (!result.indices.empty() && result.status != Status::converged &&
                               std::ranges::all_of(result.indices, is_blind));
  if (levels.is_hopeless()) result.messages.clear();  // their remedies would mislead
  for (const std::string& warning : levels.warnings()) result.messages.push_back(warning);
  if (problem.meshes().levels() == 1)
    result.messages.emplace_back("the answer is for the one mesh given: no mesh bias is counted.");
  if (!has_no_bound) return;
  result.messages.emplace_back(
      levels.is_hopeless()
          ? "no mesh within reach can bound the bias of that, so no error is given."
          : "no mesh so far sees a small feature of a formula, so no error is given. Allow more "
            "time, or draw the feature as a region or a boundary of its own.");
  if (result.status == Status::converged) result.status = Status::limit_reached;
  for (Quantity& quantity : result.quantities) {
    quantity.bias = quantity.rmse = quantity.std_rmse = kInfinity;
    for (Estimate& node : quantity.nodes) node.bias = node.rmse = node.std_rmse = kInfinity;
  }
  for (StatisticEstimate& statistic : result.statistics) statistic.bias = statistic.rmse = kInfinity;
}

void tell_what_ran_where(const Usage& usage, const Driver& driver, Result& result) {
  if (usage.gpu.samples > 0) result.backend = "cuda";
  if (usage.gpu.samples > 0 && usage.cpu.samples > 0) {
    driver.note(fmt::format("the GPU took {} samples and {:.0f}% of the work, and the CPU {} samples",
                            usage.gpu.samples, 100 * usage.gpu.work / (usage.gpu.work + usage.cpu.work),
                            usage.cpu.samples));
  }
  if (usage.too_large.empty()) return;
  std::vector<std::string> names;
  for (const Index& index : usage.too_large) names.push_back(fmt::format("({})", fmt::join(index, ",")));
  result.messages.push_back(fmt::format(
      "the GPU had too little free memory for index {}, so the CPU took those samples. That costs only time.",
      fmt::join(names, ", ")));
}

/// A run goes on with the levels that it was begun on, unless the problem asks for others.
void adopt(std::optional<Hierarchy> saved, MeshSpec& mesh) {
  if (!saved) return;
  const bool is_same_kind = !mesh.hierarchy || spelling(*mesh.hierarchy) == std::string(spelling(*saved));
  if (is_same_kind || (mesh.hierarchy == Hierarchy::automatic && saved == Hierarchy::nested))
    mesh.hierarchy = saved;
}

}  // namespace

Result run_problem(const ProblemSource& source, const Options& options, const Communicator& comm) {
  ProblemSpec spec = parse_problem(source);
  const BackendChoice backend(options, comm);
  Driver driver(options, comm);
  adopt(driver.saved_hierarchy(), spec.mesh);
  spec.default_to_automatic_hierarchy();
  // The paper's stop could end on a mesh coarser than the user's, and a single level has no use for one.
  const bool coarsens = spec.method.stop == Stop::checked && spec.method.index_set != IndexSet::single;
  try {
    Discretisation problem(
        spec, {&comm, backend.eigensolver(), [&] { driver.poll(); }, coarsens, backend.threads()});
    const auto engine = backend.make_engine(problem);
    driver.note(backend.explain(*engine) + (comm.size() > 1 ? fmt::format("; {} ranks", comm.size()) : ""));
    for (const std::string& note : problem.notes()) driver.note(note);
    const Subject subject{
        problem,
        *engine,
        engine->name(),
        backend.threads(),
        samples_hash(problem),
        [&](int level) { return problem.levels().mesh(level).hash; },
        hierarchy_of(problem),
        [&](const Index& finest) { return preview_of_run(problem, finest, backend.threads()); }};
    return driver.run(subject, spec.method, [&](Result& result, Record& record) {
      record.source = &source;
      record.hardware = engine->description();
      attach_meshes(problem, result, record);
      add_warnings(problem, result);
      tell_what_ran_where(record.usage, driver, result);
    });
  } catch (const Halt&) {
    std::vector<std::string> names;
    for (const QuantitySpec& quantity : spec.quantities) names.push_back(quantity.name);
    return driver.nothing_yet(names, spec.method);
  }
}

Problem::Problem(ProblemSource source) : source_(std::make_shared<ProblemSource>(std::move(source))) {}

const ProblemSource& source_of(const Problem& problem) {
  return *problem.source_;
}

Problem Problem::load(const std::filesystem::path& file) {
  return Problem(source_from_file(file));
}

Problem Problem::example(const std::string& name) {
  return Problem(source_from_example(name));
}

Problem Problem::parse(const std::string& text, const std::filesystem::path& folder) {
  return Problem({"problem", decode_text(text), std::filesystem::absolute(folder), false, {}});
}

Problem& Problem::set(const std::string& key, const std::string& value) {
  ProblemSource changed = *source_;
  changed.settings.push_back({key, value});
  return *this = Problem(std::move(changed));
}

Result run(const Problem& problem, const Options& options) {
  return run_problem(source_of(problem), options, Communicator::self());
}

struct Solver::State {
  State(const Problem& given, const BackendChoice& backend)
      : problem(parse_problem(source_of(given)), {&Communicator::self(), backend.eigensolver()}),
        engine(backend.make_engine(problem)) {}
  Discretisation problem;
  std::unique_ptr<Engine> engine;
};

Solver::Solver(const Problem& problem, const Options& options) {
  const BackendChoice backend(options);
  state_ = std::make_shared<State>(problem, backend);
  if (!options.on_note) return;
  options.on_note(backend.explain(*state_->engine));
  for (const std::string& note : state_->problem.notes()) options.on_note(note);
  for (const std::string& warning : state_->problem.levels().warnings()) options.on_note(warning);
}

int Solver::directions() const {
  return state_->problem.dimensions();
}

int Solver::normals(int direction, int level) const {
  if (direction < 0 || direction >= directions())
    refuse("direction {}: give one from 0 to {}.", direction, directions() - 1);
  state_->problem.check_index(moved(Index(directions()), direction, level));
  return state_->problem.normals(direction, level);
}

std::vector<std::string> Solver::outputs() const {
  std::vector<std::string> names;
  for (const QuantityLayout& quantity : state_->problem.quantities()) {
    for (int c = 0; c < quantity.count; ++c)
      names.push_back(quantity.is_field ? fmt::format("{}[{}]", quantity.name, c) : quantity.name);
  }
  return names;
}

std::vector<double> Solver::evaluate(const Index& index, std::span<const double> normals,
                                     std::size_t samples) {
  return mimc::evaluate(state_->problem, *state_->engine, index, normals, samples);
}

}  // namespace mimc
