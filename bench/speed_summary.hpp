#pragma once

#include <benchmark/benchmark.h>

#include <map>
#include <string>

namespace mimc::bench {

/// After the usual lines, prints the back ends side by side, from the mean of each one's repetitions.
/// Benchmarks are named kind/example/level/solver.
class SummaryReporter final : public benchmark::ConsoleReporter {
 public:
  explicit SummaryReporter(std::string gpu) : ConsoleReporter(OO_None), gpu_(std::move(gpu)) {}
  void ReportRuns(const std::vector<Run>& runs) override;
  void Finalize() override;

 private:
  using Counters = std::map<std::string, double>;
  /// Not a number if it did not run.
  [[nodiscard]] double value(const std::string& name,
                             const std::string& counter = "samples_per_second") const;
  [[nodiscard]] std::vector<std::string> meshes(const std::string& kind) const;
  void print_samples() const;
  void print_solves() const;

  std::string gpu_;
  std::map<std::string, Counters> means_;
};

}  // namespace mimc::bench
