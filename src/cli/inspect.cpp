// The commands that look at a problem or at the program: sample, check, init, cache and info.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "api/levels.hpp"
#include "api/preview.hpp"
#include "backend/choice.hpp"
#include "cli/commands.hpp"
#include "cpu/kernels.hpp"
#include "estimator/sample_moments.hpp"
#include "estimator/terms.hpp"
#include "estimator/tuning.hpp"
#include "io/report.hpp"
#include "mimc/config.hpp"
#include "physics/evaluate.hpp"
#include "support/fail.hpp"
#include "support/files.hpp"
#include "support/machine.hpp"
#include "support/text.hpp"

namespace mimc::cli {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

int print(const Arguments& arguments, const Json& json, const std::string& text) {
  fmt::print("{}", arguments.json ? json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n" : text);
  return kDone;
}

std::vector<std::string> print_notes(Discretisation& problem) {
  std::vector<std::string> notes = problem.notes();
  std::ranges::copy(problem.levels().warnings(), std::back_inserter(notes));
  for (const std::string& note : notes) fmt::print(stderr, "{}\n", note);
  return notes;
}

/// A few nested levels, or the adapted ones that the tolerance will need, as far as they are quick to make.
void make_shown_levels(Discretisation& problem) {
  constexpr int kMeshesShown = 3;
  constexpr double kMostWork = 1e11;
  const ProblemSpec& spec = problem.problem();
  const std::shared_ptr<AdaptedSpaces>& adapted = problem.levels().adapted();
  if (!adapted) {
    for (int level = 1;
         level < kMeshesShown && spec.mesh.kind == MeshSpec::Kind::geometry && !problem.limit(0, level);
         ++level)
      problem.meshes()[level];
    return;
  }
  const double rel_tol =
      spec.method.rel_tol == 0 && spec.method.abs_tol == 0 ? kDefaultRelativeTolerance : spec.method.rel_tol;
  for (int level = 1;; ++level) {
    bool is_enough = true;
    for (std::size_t q = 0; const double error : adapted->error(level)) {
      const double tolerance =
          std::max(rel_tol * std::abs(adapted->estimate(level).values[q++][0].higher), spec.method.abs_tol);
      is_enough = is_enough && error <= kBiasShare * tolerance;
    }
    if (is_enough || problem.limit(0, level + 1) || adapted->size(level + 1).multiply_adds > kMostWork)
      return;
  }
}

}  // namespace

int sample(const Arguments& arguments) {
  const std::int64_t samples = arguments.samples;
  if (samples < 1 || samples > kMostSamples) refuse("--samples: give from 1 to {}.", kMostSamples);
  Options options = arguments.options;
  options.on_note = [](const std::string& note) { fmt::print(stderr, "{}\n", note); };
  const BackendChoice backend(options);
  Discretisation problem(parse_problem(arguments.source()),
                         {.eigensolver = backend.eigensolver(), .threads = backend.threads()});
  const Index index = arguments.index.empty() ? Index(problem.dimensions()) : arguments.index;
  problem.check_index(index);
  const auto engine = backend.make_engine(problem);
  fmt::print(stderr, "{}\n", backend.explain(*engine));
  print_notes(problem);
  const std::uint64_t seed = problem.problem().method.seed;
  const Term term = TermFactory(problem, Sampling::random, seed).difference(index);
  const auto [moments, seconds] = sample_term(problem, *engine, term, samples, seed);

  const double speed = static_cast<double>(samples) / seconds;
  const int nodes = problem.levels().mesh(index[0]).node_count();
  Json json = {{"format", 1},  {"index", index}, {"backend", engine->name()},
               {"seed", seed}, {"nodes", nodes}, {"samples", samples}};
  std::string text = fmt::format("difference at index {} ({} nodes): {} samples, {:.4g} per second\n",
                                 fmt::join(index, ","), nodes, samples, speed);
  Json quantities;
  for (const QuantityLayout& quantity : problem.quantities()) {
    // A field is represented by its node of largest variance.
    const Moments sums =
        std::ranges::max(std::span(moments).subspan(quantity.first, quantity.count), {}, &Moments::m2);
    const double variance = sample_variance(sums, samples);
    quantities[quantity.name] = {
        {"mean", sums.mean}, {"variance", variance}, {"kurtosis", kurtosis(sums, samples)}};
    text +=
        fmt::format("{}: mean {:.9g} ± {:.2g}, variance {:.6g}, kurtosis {:.3g}\n", quantity.name, sums.mean,
                    std::sqrt(variance / static_cast<double>(samples)), variance, kurtosis(sums, samples));
  }
  json.update(quantities.front());
  json["samples_per_second"] = speed;
  json["quantities"] = quantities;
  return print(arguments, json, text);
}

int check(const Arguments& arguments) {
  constexpr int kLevelsShown = 8;
  const ProblemSource source = arguments.source();
  ProblemSpec spec = parse_problem(source);
  spec.default_to_automatic_hierarchy();
  Discretisation problem(spec, {.threads = thread_count(0)});
  make_shown_levels(problem);
  const std::vector<std::string> notes = print_notes(problem);
  const int dimension = problem.meshes()[0].dimension;
  Json json = {{"format", 1},
               {"dimension", dimension},
               {"meshes", Json::array()},
               {"fields", Json::object()},
               {"notes", notes}};
  std::string text = fmt::format("{} is a valid {}D problem.\n{}\n\n", source.name, dimension,
                                 problem.domain(0).describe_groups());
  json["hierarchy"] = spelling(hierarchy_of(problem));
  const std::vector<LevelSummary> meshes = summarise_levels(problem);
  for (const LevelSummary& level : meshes) {
    json["meshes"].push_back(level_json(level));
    text += level_text(level) + "\n";
  }
  text += meshes.back().error
              ? fmt::format("What error remains lies {}.\n", where_error_lies(*meshes.back().error))
              : "The elements are linear, of degree 1.\n";
  json["parameters"] = json["observations"] = Json::object();
  if (problem.problem().parameters.count() > 0) text += "\n";
  for (const RandomParameter& parameter : problem.problem().parameters.random()) {
    json["parameters"][parameter.name] = parameter.law.description;
    text += fmt::format("parameter {}: {}\n", parameter.name, parameter.law.description);
  }
  for (int d = 1; d < problem.dimensions(); ++d) {
    const FieldSpec& field = problem.problem().fields[d - 1];
    Json& levels = json["fields"][field.name];
    const std::size_t seen = json["observations"][field.name] = field.observations.size();
    text += fmt::format("\n{}{}\n  level    terms  share of variance\n", problem.directions()[d].name,
                        seen > 0 ? fmt::format(", given {} observations", seen) : "");
    for (int level = 0; level < kLevelsShown && !problem.limit(d, level); ++level) {
      const int terms = problem.normals(d, level);
      const double share = terms == 0 ? 1 : problem.fields()[d - 1].captured(terms);
      levels.push_back({{"terms", terms}, {"variance_share", share}});
      text += fmt::format("  {:5} {:8}  {:8.3f}%\n", level, terms, 100 * share);
    }
  }
  std::vector<std::string> names;
  for (const QuantityLayout& quantity : problem.quantities()) names.push_back(quantity.name);
  json["quantities"] = names;
  std::vector<std::string> statistics;
  std::ranges::transform(problem.problem().method.statistics, std::back_inserter(statistics),
                         &Statistic::name);
  json["statistics"] = statistics;
  if (const fs::path& folder = arguments.options.out; !folder.empty()) {
    make_folder(folder);
    replace_file(folder / "check.html",
                 setup_html(problem.domain(0), preview_of_inputs(problem), source.name, notes));
    json["page"] = (folder / "check.html").string();
    text += fmt::format("\ndrawn in {}\n", (folder / "check.html").string());
  }
  return print(arguments, json,
               text + fmt::format("\nquantities: {}\n", listed(names)) +
                   (statistics.empty() ? "" : fmt::format("statistics: {}\n", listed(statistics))));
}

int init(const Arguments& arguments) {
  const fs::path folder = arguments.folder;
  const auto files = example_files(arguments.example);
  std::vector<std::string> written;
  for (const ExampleFile& file : files) {
    written.push_back((folder / file.name).lexically_normal());
    if (fs::exists(written.back()))
      refuse("{}: it already exists. Move it away, or give another folder.", written.back());
  }
  make_folder(folder);
  for (std::size_t f = 0; f < files.size(); ++f) replace_file(written[f], files[f].content);
  return print(arguments, {{"format", 1}, {"files", written}},
               fmt::format("wrote {}\nnext: mimc run {}\n", listed(written), written[0]));
}

int manage_cache(const Arguments& arguments) {
  const auto [folder, entries, bytes, limit] = cache::shrink_to(arguments.clears ? 0 : kInfinity);
  return print(
      arguments,
      {{"format", 1}, {"folder", folder.string()}, {"entries", entries}, {"bytes", bytes}, {"limit", limit}},
      folder.empty() ? "there is no cache. Set MIMC_CACHE_DIR to have one.\n"
                     : fmt::format("{}: {} entries, {:.3g} GB of at most {:g}\n", folder.string(), entries,
                                   bytes / 1e9, limit / 1e9));
}

int info(const Arguments& arguments) {
  const CudaStatus gpu = find_gpu(-1);
  const bool usable = gpu.module != nullptr;
  std::vector<std::string> devices;
  for (int device = 0; usable && device < gpu.module->device_count(); ++device)
    devices.push_back(find_gpu(device).text);
  std::vector<std::string> vectors;
  for (const cpu::Kernels& kernels : cpu::available_kernels()) vectors.emplace_back(kernels.name);

  Json json = {{"format", 1},
               {"version", config::kVersion},
               {"processor", processor_name()},
               {"threads", thread_count(0)},
               {"vector_instructions", vectors},
               {"mpi", config::kWithMpi}};
  json["backends"]["cpu"] = json["backends"]["reference"] =
      Json{{"built", true}, {"usable", true}, {"reason", ""}};
  json["backends"]["cuda"] = {{"built", config::kWithCuda},
                              {"usable", usable},
                              {"reason", usable ? "" : gpu.text},
                              {"devices", devices}};
  return print(arguments, json,
               fmt::format("mimc {}\ncpu        {}, {} threads, {}\nreference  Eigen, one sample at a "
                           "time\ncuda       {}\nMPI        {}\n",
                           config::kVersion, processor_name(), thread_count(0), vectors[0],
                           usable ? fmt::format("{}", fmt::join(devices, "; ")) : "not usable: " + gpu.text,
                           config::kWithMpi ? "built" : "not built"));
}

}  // namespace mimc::cli
