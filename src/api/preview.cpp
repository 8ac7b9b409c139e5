#include "api/preview.hpp"

#include "api/levels.hpp"
#include "backend/cpu/engine.hpp"
#include "estimator/terms.hpp"
#include "io/section.hpp"

namespace mimc {
namespace {

constexpr int kFigureNodes = 3000;
constexpr int kFigureTerms = 1024;
constexpr double kFigureWork = 1e10;
constexpr int kMostFigureSamples = 1024;

/// Of adapted levels, the last one on the user's mesh that is cheap.
int drawn_level(MeshLevels& levels) {
  if (const auto& adapted = levels.adapted())
    return adapted->size(1).multiply_adds < kFigureWork / 32 ? 1 : 0;
  int level = levels.direction().first;
  while (level + 1 < levels.made() && levels.mesh(level + 1).node_count() <= kFigureNodes) ++level;
  return level;
}

ProblemSpec with_field(Discretisation& problem, int level) {
  ProblemSpec spec = problem.problem();
  spec.mesh.hierarchy = hierarchy_of(problem);
  spec.quantities.push_back({.name = "",
                             .kind = QuantitySpec::Kind::field,
                             .point = {},
                             .group = "",
                             .level = level,
                             .place = "report",
                             .is_on_adapted_level = true});
  return spec;
}

/// Samples the problem on its own meshes, with a field quantity added to it.
class Previewer {
 public:
  /// `finest` is empty if no sample was taken.
  Previewer(Discretisation& run, const Index& finest, int threads)
      : level_(drawn_level(run.levels())),
        problem_(std::make_shared<Discretisation>(
            with_field(run, level_),
            SetupOptions{.meshes = run.levels().meshes(), .adapted = run.levels().adapted()})),
        engine_(cpu::make_engine(*problem_, threads)) {
    preview_.level = level_;
    preview_.index = {level_};
    for (int field = 0; field < std::ssize(problem_->fields()); ++field) {
      const int d = direction_of_field(field);
      int level = finest.empty() ? 0 : finest[d];
      if (!finest.empty()) add_spectrum(field, level);
      while (level > 0 && problem_->normals(d, level) > kFigureTerms) --level;
      preview_.index.push_back(level);
    }
    const auto& adapted = run.levels().adapted();
    const int last = adapted ? std::max(run.levels().made() - 1, level_) : level_;
    for (const int level : adapted ? std::set{level_, last > 1 ? last : level_}
                                   : std::set{0, std::max(level_ / 2, 0), level_}) {
      if (adapted) preview_.adapted[level] = {adapted->degree(level), adapted->estimate(level).shares};
      preview_.shown_levels.push_back(level);
      add_domain(level);
    }
    for (const QuantitySpec& quantity : problem_->problem().quantities) {
      if (quantity.kind == QuantitySpec::Kind::field)
        preview_.field_domains.emplace_back(problem_, &problem_->levels().domain_of(quantity));
    }
  }

  Preview take(bool solves) && {
    Term term = plain_term(preview_.index);
    term.stream = 1;
    const Program program = problem_->program(term);
    const bool is_random = normal_layout(*problem_, term).rows() > 0;
    preview_.samples =
        is_random ? static_cast<int>(std::clamp<double>(kFigureWork / program.work(), 8, kMostFigureSamples))
                  : 1;
    const Section section(problem_->domain(level_).mesh);
    if (!problem_->fields().empty() && section.cells.size() <= Preview::kMostDrawnCells) {
      add_fields(program);
      for (int field = 0; field < std::ssize(problem_->fields()); ++field) add_kriged(field, section);
    }
    if (solves) add_solutions(program);
    return std::move(preview_);
  }

 private:
  void add_domain(int level) { preview_.domains[level] = {problem_, &problem_->domain(level)}; }

  void add_spectrum(int field, int level) {
    RandomField& random = problem_->fields()[field];
    const auto terms = random.expansion().terms(random.terms(level));
    Preview::Spectrum& spectrum = preview_.spectra.emplace_back();
    spectrum.name = problem_->directions()[direction_of_field(field)].name;
    for (std::size_t r = 1; r <= terms.size(); r += 1 + r / 20)
      spectrum.points.emplace_back(r, terms[r - 1].share * random.spec().variance);
  }

  void add_fields(const Program& program) {
    constexpr int kShown = 3;
    const Batch coefficients = engine_->draw(program.leading_to_first<op::Coefficients>(), 0, kShown);
    const Domain& domain = problem_->domain(level_);
    for (int n = 0; n < kShown; ++n) {
      std::vector<double>& z = preview_.fields.emplace_back(domain.cell_region.size());
      for (int row = 1; const std::vector<int>& cells : domain.field_cells) {
        for (const int c : cells) z[c] = std::log(coefficients(row++, n));
      }
    }
  }

  /// With the whole covariance, at the middle of each triangle.
  void add_kriged(int field, const Section& section) {
    if (problem_->fields()[field].posterior() == nullptr) return;
    const Domain& domain = problem_->domain(level_);
    std::vector<std::size_t> triangles;
    std::vector<Point> middles;
    for (std::size_t t = 0; t < section.cells.size(); ++t) {
      if (domain.problem.regions[domain.cell_region[section.cells[t]]].field != field) continue;
      triangles.push_back(t);
      middles.push_back(section.middle(t, domain.mesh));
    }
    const Posterior::Kriged law = problem_->kriged(field, middles);
    const std::vector<double> nowhere(section.cells.size(), NAN);
    Preview::Kriged& own = preview_.kriged.emplace_back(Preview::Kriged{field, nowhere, nowhere});
    for (std::size_t k = 0; k < triangles.size(); ++k) {
      own.mean[triangles[k]] = law.mean[k];
      own.deviation[triangles[k]] = std::sqrt(law.variance[k]);
    }
  }

  void add_solutions(const Program& program) {
    constexpr int kChunk = 64;
    constexpr int kMostHistograms = 6;
    const auto scalars = std::ranges::count(problem_->quantities(), false, &QuantityLayout::is_field);
    const QuantityLayout& field = problem_->quantities().back();
    const int samples = preview_.samples;
    preview_.scalars.resize(std::min<int>(kMostHistograms, scalars));
    preview_.mean = preview_.deviation = std::vector<double>(field.count);
    for (int first = 0; first < samples; first += kChunk) {
      const Batch out = engine_->draw(program, first, std::min(kChunk, samples - first));
      for (int q = 0; std::vector<double> & values : preview_.scalars)
        std::copy_n(&out(q++, 0), out.samples, std::back_inserter(values));
      for (int n = 0; n < out.samples; ++n) {
        for (int node = 0; node < field.count; ++node) {  // Welford's update
          const double value = out(field.first + node, n);
          const double step = value - preview_.mean[node];
          preview_.mean[node] += step / (first + n + 1);
          preview_.deviation[node] += step * (value - preview_.mean[node]);
        }
      }
    }
    for (double& squares : preview_.deviation) squares = std::sqrt(squares / std::max(samples - 1, 1));
  }

  int level_;
  std::shared_ptr<Discretisation> problem_;
  std::unique_ptr<Engine> engine_;
  Preview preview_;
};

}  // namespace

Preview preview_of_run(Discretisation& problem, const Index& finest, int threads) {
  return Previewer(problem, finest, threads).take(true);
}

Preview preview_of_inputs(Discretisation& problem) {
  constexpr int kFieldLevel = 6;
  Index finest(problem.dimensions());
  for (int d = direction_of_field(0); d < problem.dimensions(); ++d) {
    while (finest[d] < kFieldLevel && !problem.limit(d, finest[d] + 1)) ++finest[d];
  }
  for (int level = 1; !problem.levels().adapted() && !problem.limit(kMeshDirection, level) &&
                      problem.meshes().expected_nodes(level) <= kFigureNodes;
       ++level)
    problem.meshes()[level];
  return Previewer(problem, finest, 0).take(false);
}

}  // namespace mimc
