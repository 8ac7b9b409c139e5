// The tables that end the speed benchmark.

#pragma once

#include <benchmark/benchmark.h>

#include <cmath>
#include <map>
#include <string>

namespace mimc::bench {

/// Prints the back ends and the other solvers side by side, as Markdown tables. Benchmarks are named
/// mesh/... or tolerance/..., and their counters are seconds per sample, solve or run.
class SummaryReporter final : public benchmark::ConsoleReporter {
 public:
  SummaryReporter() : ConsoleReporter(OO_None) {}
  void ReportRuns(const std::vector<Run>& runs) override;
  void Finalize() override;

 private:
  struct Counters {
    std::map<std::string, double> values;

    /// Not a number if it did not run.
    double operator[](const std::string& name) const { return values.contains(name) ? values.at(name) : NAN; }
  };

  void print_samples() const;
  void print_stages() const;
  void print_solves() const;

  std::map<std::string, Counters> meshes_;
  std::map<std::string, Counters> tolerances_;
};

}  // namespace mimc::bench
