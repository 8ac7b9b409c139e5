#include "speed_summary.hpp"

#include <fmt/format.h>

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
  for (const Run& run : runs) {
    // A mean comes after the repetitions, if there are several.
    if (run.run_type == Run::RT_Aggregate && run.aggregate_name != "mean") continue;
    const std::string& name = run.run_name.function_name;
    fmt::print(stderr, "measured {}\n", name);
    auto& kind = name.starts_with("mesh/") ? meshes_ : tolerances_;
    kind[name.substr(name.find('/') + 1)].values = {run.counters.begin(), run.counters.end()};
  }
}

void SummaryReporter::print_samples() const {
  print_header("Whole samples per second; reference and cpu on one thread",
               {"Mesh", "Nodes", "reference", "cpu", "cpu / reference", "all threads / one"});
  for (const auto& [mesh, time] : meshes_) {
    print_row(mesh, {time["nodes"], 1 / time["reference"], 1 / time["cpu"], time["reference"] / time["cpu"],
                     time["cpu"] / time["cpu_all_threads"]});
  }
}

void SummaryReporter::print_stages() const {
  std::vector<std::string> columns = {"Mesh, back end"};
  columns.insert(columns.end(), kStageNames.begin(), kStageNames.end());
  print_header("Microseconds per evaluation in each stage", columns);
  for (const auto& [mesh, time] : meshes_) {
    for (const std::string engine : {"reference", "cpu"}) {
      std::vector<double> times;
      times.reserve(kStageNames.size());
      for (const char* stage : kStageNames) times.push_back(1e6 * time[engine + "/" + stage]);
      if (!std::isnan(times[0])) print_row(fmt::format("{}, {}", mesh, engine), times);
    }
  }
}

void SummaryReporter::print_solves() const {
  print_header("Microseconds per solve; only ours include assembly",
               {"Mesh", "Nodes", "Eigen", "CHOLMOD simplicial", "CHOLMOD supernodal", "cpu", "fastest / cpu",
                "DGEMM, Gflop/s", "% of DGEMM"});
  for (const auto& [mesh, time] : meshes_) {
    const double cpu = time["cpu/solve"];
    const double fastest = std::min({time["eigen"], time["cholmod_simplicial"], time["cholmod_supernodal"]});
    print_row(mesh, {time["nodes"], 1e6 * time["eigen"], 1e6 * time["cholmod_simplicial"],
                     1e6 * time["cholmod_supernodal"], 1e6 * cpu, fastest / cpu, 1e-9 / time["dgemm_flop"],
                     100 * time["solve_flops"] * time["dgemm_flop"] / cpu});
  }
}

void SummaryReporter::Finalize() {
  print_samples();
  print_stages();
  print_solves();
  print_header("Seconds to a tolerance on the heat exchanger; all threads, cache filled",
               {"Relative tolerance", "paper's method on reference", "reference", "cpu", "paper's / cpu"});
  for (const auto& [tolerance, time] : tolerances_)
    print_row(tolerance, {time["paper"], time["reference"], time["cpu"], time["paper"] / time["cpu"]});
}

}  // namespace mimc::bench
