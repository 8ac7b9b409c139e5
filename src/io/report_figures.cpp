#include "io/report_figures.hpp"

#include "backend/cpu/engine.hpp"
#include "estimator/terms.hpp"
#include "fem/places.hpp"
#include "io/section.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kFigureNodes = 3000;
constexpr int kFigureTerms = 1024;
constexpr double kFigureWork = 1e10;
constexpr int kMostFigureSamples = 1024;
constexpr std::size_t kMostDrawnCells = 300'000;

/// Rounded to five digits, which keeps the page small. `origin` is taken off first and put back by the page.
Json rounded(const std::vector<double>& values, double origin = 0) {
  Json list = Json::array();
  for (const double value : values)
    list.push_back(std::strtod(fmt::format("{:.5g}", value - origin).c_str(), nullptr));
  return list;
}

/// Draws on the problem's meshes, with a field quantity added to it.
class FigureSamples {
 public:
  FigureSamples(const Record& record, const Index& finest, int threads)
      : level_(drawn_level(record)),
        problem_(with_field(record, level_), {.meshes = record.meshes}),
        engine_(cpu::make_engine(problem_, threads)) {
    index_ = {level_};

    for (int d = 1; d < problem_.dimensions(); ++d) {
      int level = finest.empty() ? 0 : finest[d];
      while (level > 0 && problem_.normals(d, level) > kFigureTerms) --level;
      index_.push_back(level);
    }
    for (int d = 1; d < std::ssize(finest); ++d) {
      const auto terms = problem_.fields()[d - 1].expansion().terms(problem_.normals(d, finest[d]));
      Json& spectrum =
          figures_["spectra"].emplace_back(Json{{"name", record.directions[d]}, {"points", Json::array()}});
      for (std::size_t r = 1; r <= terms.size(); r += 1 + r / 20) {
        spectrum["points"].push_back({r, terms[r - 1].share * problem_.fields()[d - 1].spec().variance});
      }
    }
  }

  /// With no result, only the inputs.
  Json draw(const Result* result) {
    figures_["index"] = index_;
    for (const RegionSpec& region : problem_.problem().regions) figures_["regions"].push_back(region.name);
    for (const int level : std::set{0, std::max(level_ / 2, 0), level_}) add_mesh(level);
    Term term = plain_term(index_);
    term.stream = 1;
    const Recipe recipe = problem_.recipe(term);
    const int samples =
        recipe.inputs.rows() == 0
            ? 1
            : static_cast<int>(std::clamp<double>(kFigureWork / recipe.work, 8, kMostFigureSamples));
    figures_["samples"] = samples;
    add_sample_fields(recipe);
    for (int field = 0; field + 1 < problem_.dimensions(); ++field) add_observations(field);
    if (result != nullptr) {
      const Plain plain = sample_plainly(recipe, samples);
      for (std::size_t q = 0; q < plain.scalars.size() && samples > 1; ++q)
        figures_["histograms"].push_back(
            {{"name", result->quantities[q].name}, {"values", plain.scalars[q]}});
      add_temperature(plain, *result);
    }
    return std::move(figures_);
  }

 private:
  static int drawn_level(const Record& record) {
    MeshHierarchy& meshes = *record.meshes;
    int level = record.first_level;
    while (level + 1 < meshes.made() && meshes[level + 1].node_count() <= kFigureNodes) ++level;
    return level;
  }

  static ProblemSpec with_field(const Record& record, int level) {
    ProblemSpec spec = *record.problem;
    spec.quantities.push_back({.name = "",
                               .kind = QuantitySpec::Kind::field,
                               .point = {},
                               .group = "",
                               .level = level,
                               .place = "report"});
    return spec;
  }

  const Section& add_mesh(int level) {
    const Mesh& mesh = problem_.domain(level).mesh;
    const auto [entry, is_new] = sections_.try_emplace(level, mesh);
    const Section& section = entry->second;
    if (!is_new || section.cells.size() > kMostDrawnCells) return section;
    Json json = {{"level", level},
                 {"nodes", mesh.node_count()},
                 {"caption", section.caption},
                 {"triangles", section.triangles}};
    const Box box = mesh.bounds();
    for (const int axis : section.axes) {
      std::vector<double> coordinate;
      for (const Point& node : mesh.nodes) coordinate.push_back(node[axis]);
      json["axes"].push_back(
          {{"name", std::string(1, "xyzuv"[mesh.frame.coordinate(axis).value_or(3 + axis)])},
           {"origin", box.low[axis]},
           {"values", rounded(section.at_vertices(coordinate), box.low[axis])}});
    }
    for (const int c : section.cells) json["regions"].push_back(problem_.domain(level).cell_region[c]);
    figures_["meshes"].push_back(std::move(json));
    return section;
  }

  void add_sample_fields(const Recipe& recipe) {
    constexpr int kShown = 3;
    const Section& section = add_mesh(level_);
    if (problem_.dimensions() == 1 || section.cells.size() > kMostDrawnCells) return;
    const Batch coefficients =
        engine_->coefficients(recipe.passes[0], engine_->normals(recipe.inputs, 0, kShown));
    const Domain& domain = problem_.domain(level_);
    std::vector<int> coefficient_of(domain.cell_region.size());
    int next = 1;
    for (const std::vector<int>& cells : domain.field_cells) {
      for (const int c : cells) coefficient_of[c] = next++;
    }
    for (int n = 0; n < kShown; ++n) {
      std::vector<double> z;
      for (const int c : section.cells) z.push_back(std::log(coefficients(coefficient_of[c], n)));
      figures_["sample_fields"].push_back(rounded(z));
    }
  }

  /// By kriging with the whole covariance, at the middle of each drawn triangle that has the field.
  void add_observations(int field) {
    const FieldSpec& spec = problem_.problem().fields[field];
    const Section& section = add_mesh(level_);
    if (spec.observations.empty() || section.cells.size() > kMostDrawnCells) return;
    const Domain& domain = problem_.domain(level_);
    const auto has_field = [&](int c) {
      return problem_.problem().regions[domain.cell_region[c]].field == field;
    };
    std::vector<Point> middles;
    for (std::size_t t = 0; t < section.cells.size(); ++t) {
      if (has_field(section.cells[t])) middles.push_back(section.middle(t, domain.mesh));
    }
    const Posterior::Kriged kriged = problem_.kriged(field, middles);
    std::vector<double> mean(section.cells.size(), NAN);
    std::vector<double> deviation = mean;
    for (std::size_t t = 0, next = 0; t < mean.size(); ++t) {
      if (!has_field(section.cells[t])) continue;
      mean[t] = kriged.mean[next];
      deviation[t] = std::sqrt(kriged.variance[next++]);
    }
    Json json = {{"name", spec.name}, {"mean", rounded(mean)}, {"std", rounded(deviation)}};
    for (const Observation& seen : spec.observations) {
      const Point at = in_mesh_axes(seen.at, domain.mesh);
      json["observations"].push_back({{"at", seen.at},
                                      {"drawn", {at[section.axes[0]], at[section.axes[1]]}},
                                      {"conductivity", seen.conductivity},
                                      {"error", seen.error}});
    }
    figures_["conditioned"].push_back(std::move(json));
  }

  struct Plain {
    std::vector<std::vector<double>> scalars;  ///< the first few, by samples
    std::vector<double> mean, deviation;       ///< of the temperature, by node
  };

  Plain sample_plainly(const Recipe& recipe, int samples) {
    constexpr int kChunk = 64;
    constexpr int kMostHistograms = 6;
    const auto scalars = std::ranges::count(problem_.quantities(), false, &QuantityLayout::is_field);
    const QuantityLayout& field = problem_.quantities().back();
    Plain plain{std::vector<std::vector<double>>(std::min<int>(kMostHistograms, scalars)),
                std::vector<double>(field.count), std::vector<double>(field.count)};
    for (int first = 0; first < samples; first += kChunk) {
      const Batch normals = engine_->normals(recipe.inputs, first, std::min(kChunk, samples - first));
      const Batch out = engine_->solve(level_, engine_->coefficients(recipe.passes[0], normals));
      for (int q = 0; std::vector<double> & values : plain.scalars)
        std::copy_n(&out(q++, 0), out.samples, std::back_inserter(values));
      for (int n = 0; n < out.samples; ++n) {
        for (int node = 0; node < field.count; ++node) {  // Welford's update
          const double value = out(field.first + node, n);
          const double step = value - plain.mean[node];
          plain.mean[node] += step / (first + n + 1);
          plain.deviation[node] += step * (value - plain.mean[node]);
        }
      }
    }
    for (double& squares : plain.deviation) squares = std::sqrt(squares / std::max(samples - 1, 1));
    return plain;
  }

  /// The run's own field quantities if it has any, else the plain samples.
  void add_temperature(const Plain& plain, const Result& result) {
    const auto add = [&](const std::string& name, int level, const std::vector<double>& mean,
                         const std::vector<double>& deviation) {
      const Section& section = add_mesh(level);
      if (section.cells.size() > kMostDrawnCells) return;
      figures_["temperatures"].push_back({{"name", name},
                                          {"level", level},
                                          {"mean", section.at_vertices(mean)},
                                          {"std", rounded(section.at_vertices(deviation))}});
    };
    for (const QuantitySpec& spec : problem_.problem().quantities) {
      if (spec.kind != QuantitySpec::Kind::field) continue;
      std::vector<double> mean;
      std::vector<double> deviation;
      if (&spec != &problem_.problem().quantities.back()) {
        for (const Estimate& node : result[spec.name].nodes) {
          mean.push_back(node.mean);
          deviation.push_back(node.std);
        }
      } else if (!figures_.contains("temperatures")) {
        mean = plain.mean;
        deviation = plain.deviation;
      }
      if (!mean.empty()) add(spec.name, spec.level, mean, deviation);
    }
  }

  int level_;
  Discretisation problem_;
  std::unique_ptr<Engine> engine_;
  Index index_;
  std::map<int, Section> sections_;
  Json figures_ = Json::object();
};

}  // namespace

Json report_figures(const Result& result, const Record& record, int threads) {
  return FigureSamples(record, record.state->finest(), threads).draw(&result);
}

Json input_figures(Discretisation& problem) {
  constexpr int kFieldLevel = 6;
  Record record;
  record.problem = &problem.problem();
  record.meshes = problem.levels().meshes();
  Index finest(problem.dimensions());
  for (int d = 0; d < problem.dimensions(); ++d) {
    record.directions.push_back(problem.directions()[d].name);
    while (d > 0 && finest[d] < kFieldLevel && !problem.limit(d, finest[d] + 1)) ++finest[d];
  }
  for (int level = 1; !problem.limit(0, level) && problem.meshes().expected_nodes(level) <= kFigureNodes;
       ++level)
    problem.meshes()[level];
  return FigureSamples(record, finest, 0).draw(nullptr);
}

}  // namespace mimc
