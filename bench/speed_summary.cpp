#include "speed_summary.hpp"

#include <fmt/format.h>

#include <set>

#include "backend/engine.hpp"

namespace mimc::bench {
namespace {

void print_row(const std::string& title, const std::vector<double>& values) {
  fmt::print("| {} |", title);
  for (const double value : values) {
    fmt::print(" {} |", std::isnan(value) ? "-"
                        : value >= 100    ? fmt::format("{:.0f}", value)
                                          : fmt::format("{:.3g}", value));
  }
  fmt::print("\n");
}

void print_header(const std::string& caption, const std::vector<std::string>& columns) {
  fmt::print("\n{}\n\n|", caption);
  for (const std::string& column : columns) fmt::print(" {} |", column);
  fmt::print("\n|---|");
  for (std::size_t c = 1; c < columns.size(); ++c) fmt::print("--:|");
  fmt::print("\n");
}

}  // namespace

void SummaryReporter::ReportRuns(const std::vector<Run>& runs) {
  ConsoleReporter::ReportRuns(runs);
  for (const Run& run : runs) {
    // A mean comes after the repetitions, if there are several.
    if (run.counters.empty() || (run.run_type == Run::RT_Aggregate && run.aggregate_name != "mean")) continue;
    means_[run.run_name.function_name] = Counters(run.counters.begin(), run.counters.end());
  }
}

double SummaryReporter::value(const std::string& name, const std::string& counter) const {
  const auto run = means_.find(name);
  return run != means_.end() && run->second.contains(counter) ? run->second.at(counter) : NAN;
}

std::vector<std::string> SummaryReporter::meshes(const std::string& kind) const {
  std::set<std::string> found;
  for (const auto& [name, counters] : means_) {
    if (name.starts_with(kind + "/"))
      found.insert(name.substr(kind.size() + 1, name.rfind('/') - kind.size() - 1));
  }
  return {found.begin(), found.end()};
}

void SummaryReporter::print_samples() const {
  print_header("Whole samples per second; reference and cpu on one thread",
               {"Mesh", "Nodes", "reference", "cpu", "cpu / reference", "all threads / one", "cuda",
                "cuda / all threads"});
  for (const std::string& mesh : meshes("sample")) {
    const auto rate = [&](const char* engine) { return value(fmt::format("sample/{}/{}", mesh, engine)); };
    print_row(mesh, {value("sample/" + mesh + "/cpu", "nodes"), rate("reference"), rate("cpu"),
                     rate("cpu") / rate("reference"), rate("cpu_all_threads") / rate("cpu"), rate("cuda"),
                     rate("cuda") / rate("cpu_all_threads")});
  }
  std::vector<std::string> columns = {"Mesh, back end"};
  columns.insert(columns.end(), kStageNames.begin(), kStageNames.end());
  print_header("Microseconds per sample in each stage", columns);
  for (const auto& [name, counters] : means_) {
    std::vector<double> times;
    times.reserve(kStageNames.size());
    for (const char* stage : kStageNames) times.push_back(value(name, stage));
    if (name.starts_with("stages/")) print_row(name.substr(name.find('/') + 1), times);
  }
}

void SummaryReporter::print_solves() const {
  print_header("Microseconds per solve; only ours include assembly",
               {"Mesh", "Nodes", "Eigen", "CHOLMOD simplicial", "CHOLMOD supernodal", "cpu", "fastest / cpu",
                "% of DGEMM", "cuda", "cuSOLVER dense", "cuSPARSE CG"});
  for (const std::string& mesh : meshes("solve")) {
    const auto time = [&](const char* solver) {
      return 1e6 / value(fmt::format("solve/{}/{}", mesh, solver));
    };
    const auto solve_time = [&](const std::string& name) { return 1e6 / value(name, "solves_per_second"); };
    const std::string ours = "stages/" + mesh + "/cpu";
    const double cpu = solve_time(ours);
    const double fastest = std::min({time("eigen"), time("cholmod_simplicial"), time("cholmod_supernodal")});
    print_row(mesh, {value(ours, "nodes"), time("eigen"), time("cholmod_simplicial"),
                     time("cholmod_supernodal"), cpu, fastest / cpu,
                     100 * value(ours, "solve_flops") / (cpu / 1e6) / value("dgemm", "flops_per_second"),
                     solve_time("stages/" + mesh + "/cuda"), time("cusolver_dense"), time("cusparse_cg")});
  }
  fmt::print("\nDGEMM on one thread: {:.3g} Gflop/s\n", value("dgemm", "flops_per_second") / 1e9);
}

void SummaryReporter::Finalize() {
  print_samples();
  print_solves();
  print_header(
      "Seconds to a tolerance on the heat exchanger; all threads, cache filled",
      {"Relative tolerance", "paper's method on reference", "reference", "cpu", "paper's / cpu", "cuda"});
  for (const std::string& tolerance : meshes("tolerance")) {
    const auto time = [&](const char* engine) {
      return 1 / value(fmt::format("tolerance/{}/{}", tolerance, engine));
    };
    print_row(tolerance,
              {time("paper"), time("reference"), time("cpu"), time("paper") / time("cpu"), time("cuda")});
  }
  fmt::print("\nGPU: {}\n", gpu_);
}

}  // namespace mimc::bench
