#include "io/report_figures.hpp"

#include "fem/places.hpp"
#include "io/section.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

using Json = nlohmann::ordered_json;

/// Rounded to five digits, which keeps the page small. `origin` is taken off first and put back by the page.
Json rounded(const std::vector<double>& values, double origin = 0) {
  Json list = Json::array();
  for (const double value : values)
    list.push_back(std::strtod(fmt::format("{:.5g}", value - origin).c_str(), nullptr));
  return list;
}

/// log10 of each cell's share of the error over its share of the part.
std::vector<double> error_by_cells(const Domain& domain, std::span<const float> shares) {
  constexpr double kLeastShown = 1e-3;
  const Mesh& mesh = domain.mesh;
  std::vector<double> decades(mesh.cell_count());
  double whole = 0;
  for (int c = 0; c < mesh.cell_count(); ++c) whole += decades[c] = mesh.measure(mesh.cell(c));
  for (int c = 0; c < mesh.cell_count(); ++c)
    decades[c] = std::log10(std::max(shares[c] * whole / decades[c], kLeastShown));
  return decades;
}

class Figures {
 public:
  explicit Figures(const Preview& preview) : preview_(preview), problem_(domain(preview.level).problem) {}

  Json draw(const Result* result) && {
    for (const auto& [name, points] : preview_.spectra)
      figures_["spectra"].push_back({{"name", name}, {"points", points}});
    figures_["index"] = preview_.index;
    for (const RegionSpec& region : problem_.regions) figures_["regions"].push_back(region.name);
    for (const int level : preview_.shown_levels) add_mesh(level);
    figures_["samples"] = preview_.samples;
    for (const std::vector<double>& by_cell : preview_.fields) {
      std::vector<double> z;
      for (const int c : add_mesh(preview_.level).cells) z.push_back(by_cell[c]);
      figures_["sample_fields"].push_back(rounded(z));
    }
    for (const Preview::Kriged& kriged : preview_.kriged) add_observations(kriged);
    if (result != nullptr) {
      for (std::size_t q = 0; q < preview_.scalars.size() && preview_.samples > 1; ++q)
        figures_["histograms"].push_back(
            {{"name", result->quantities[q].name}, {"values", preview_.scalars[q]}});
      add_temperature(*result);
    }
    return std::move(figures_);
  }

 private:
  [[nodiscard]] const Domain& domain(int level) const { return *preview_.domains.at(level); }

  const Section& add_mesh(int level) { return add_mesh(domain(level), level).section; }

  struct Drawn {
    Section section;
    std::size_t number;  ///< among the page's meshes
  };

  const Drawn& add_mesh(const Domain& on, int level) {
    const Mesh& mesh = on.mesh;
    if (const auto found = drawn_.find(&on); found != drawn_.end()) return found->second;
    const Drawn& drawn =
        drawn_.emplace(&on, Drawn{Section(mesh), figures_.contains("meshes") ? figures_["meshes"].size() : 0})
            .first->second;
    const Section& section = drawn.section;
    if (section.cells.size() > Preview::kMostDrawnCells) return drawn;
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
    for (const int c : section.cells) json["regions"].push_back(on.cell_region[c]);
    if (const auto adapted = preview_.adapted.find(level);
        adapted != preview_.adapted.end() && &on == &domain(level)) {
      json["degree"] = adapted->second.degree;
      const std::vector<double> decades = error_by_cells(on, adapted->second.error_shares);
      std::vector<double> drawn_decades;
      for (const int c : section.cells) drawn_decades.push_back(decades[c]);
      json["error"] = rounded(drawn_decades);
    }
    figures_["meshes"].push_back(std::move(json));
    return drawn;
  }

  void add_observations(const Preview::Kriged& kriged) {
    const FieldSpec& spec = problem_.fields[kriged.field];
    const Section& section = add_mesh(preview_.level);
    Json json = {{"name", spec.name}, {"mean", rounded(kriged.mean)}, {"std", rounded(kriged.deviation)}};
    for (const Observation& seen : spec.observations) {
      const Point at = in_mesh_axes(seen.at, domain(preview_.level).mesh);
      json["observations"].push_back({{"at", seen.at},
                                      {"drawn", {at[section.axes[0]], at[section.axes[1]]}},
                                      {"conductivity", seen.conductivity},
                                      {"error", seen.error}});
    }
    figures_["conditioned"].push_back(std::move(json));
  }

  /// The run's own field quantities if it has any, else the plain samples.
  void add_temperature(const Result& result) {
    const auto add = [&](const QuantitySpec& spec, const Domain& on, const std::vector<double>& mean,
                         const std::vector<double>& deviation) {
      const auto& [section, number] = add_mesh(on, spec.level);
      if (section.cells.size() > Preview::kMostDrawnCells) return;
      figures_["temperatures"].push_back({{"name", spec.name},
                                          {"level", spec.level},
                                          {"mesh", number},
                                          {"mean", section.at_vertices(mean)},
                                          {"std", rounded(section.at_vertices(deviation))}});
    };
    for (auto on = preview_.field_domains.begin(); const QuantitySpec& spec : problem_.quantities) {
      if (spec.kind != QuantitySpec::Kind::field) continue;
      std::vector<double> mean;
      std::vector<double> deviation;
      if (&spec != &problem_.quantities.back()) {
        for (const Estimate& node : result[spec.name].nodes) {
          mean.push_back(node.mean);
          deviation.push_back(node.std);
        }
      } else if (!figures_.contains("temperatures")) {
        mean = preview_.mean;
        deviation = preview_.deviation;
      }
      if (!mean.empty()) add(spec, **on, mean, deviation);
      ++on;
    }
  }

  const Preview& preview_;
  const ProblemSpec& problem_;  ///< its last quantity is the preview's own field
  std::map<const Domain*, Drawn> drawn_;
  Json figures_ = Json::object();
};

}  // namespace

Json report_figures(const Preview& preview, const Result* result) {
  return Figures(preview).draw(result);
}

}  // namespace mimc
