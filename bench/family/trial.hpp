// Runs a drawn problem, and holds its result against the truth.

#pragma once

#include <filesystem>

#include "family.hpp"

namespace mimc::bench {

inline constexpr int kRunsPerSubFamily = 20;

/// Errors are in tolerances.
struct Outcome {
  Result result;
  double off, reported;

  /// The operations of all its samples.
  [[nodiscard]] double work() const;
};

class Trial {
 public:
  /// `name` is the sub-family's, and a number.
  Trial(const SubFamily& family, int draw, std::string name);

  /// `folder` takes its files and its cache.
  [[nodiscard]] Outcome run(const std::filesystem::path& folder, double seconds) const;
  [[nodiscard]] std::string describe(const Outcome& outcome) const;

 private:
  std::string name_;
  std::uint64_t seed_;
  Drawn drawn_;
};

/// Errors are over the runs that converged.
struct Score {
  int runs = 0;
  int converged = 0;
  int beyond_three = 0;
  int uncovered = 0;  ///< runs that stopped short, more than three reported errors from the truth
  double true_squares = 0;
  double reported_squares = 0;
  double worst = 0;
  double seconds = 0;

  void add(const Outcome& outcome);
  [[nodiscard]] double true_error() const { return std::sqrt(true_squares / converged); }
  [[nodiscard]] double reported_error() const { return std::sqrt(reported_squares / converged); }
};

}  // namespace mimc::bench
