// A run's result as JSON, CSV and VTU.

#pragma once

#include "estimator/check/tail.hpp"
#include "estimator/scheduling/scheduler.hpp"
#include "io/level_summary.hpp"
#include "mimc/result.hpp"
#include "problem/source.hpp"

namespace mimc {

/// How a Result came about: what is needed to repeat it, and to draw its report.
struct Record {
  const State* state = nullptr;
  Method method;
  std::vector<std::string> directions;
  std::string deciding;  ///< the quantity that Result::indices refers to

  std::vector<Tail> tails;
  std::string hardware;  ///< the back end's description
  int ranks = 1;
  Usage usage;
  // For a heat problem only.
  const ProblemSource* source = nullptr;
  Hierarchy hierarchy = Hierarchy::nested;
  std::vector<LevelSummary> levels;
};

/// The document of docs/results.md.
std::string result_json(const Result& result, const Record& record);

/// Result::indices, for a spreadsheet.
std::string indices_csv(const Result& result, const Record& record);

/// A field quantity, for ParaView.
std::string field_vtu(const Quantity& field);

/// A distinct file name, safe on any system, for each field quantity; empty for a scalar.
std::vector<std::string> vtu_names(const std::vector<Quantity>& quantities);

}  // namespace mimc
