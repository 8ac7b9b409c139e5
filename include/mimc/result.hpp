// What a run returns: estimates, their errors, and the terms behind them.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "mimc/error.hpp"
#include "mimc/method.hpp"

namespace mimc {

enum class Status { converged, limit_reached, time_limit, interrupted };

/// An estimated expectation. Errors are infinite if the run stopped before it could estimate them.
struct Estimate {
  double mean = 0;
  double std = 0;   ///< the quantity's own standard deviation
  double rmse = 0;  ///< sqrt(bias^2 + standard_error^2)
  double bias = 0;
  double standard_error = 0;
  double std_rmse = 0;  ///< the error of `std`
};

/// A scalar's law, at increasing values. Each error is a root mean square.
struct Distribution {
  std::vector<double> values;
  std::vector<double> cdf, cdf_rmse;
  std::vector<double> density, density_rmse;
};

/// For a field, the inherited estimate is that of the node with the largest error.
struct Quantity : Estimate {
  std::string name;
  double tolerance = 0;  ///< absolute
  // For a field; empty for a scalar.
  std::vector<Estimate> nodes;
  int dimension = 0;
  std::vector<double> points;   ///< nodes x dimension
  std::vector<int> cells;       ///< cells x (dimension + 1)
  Distribution distribution{};  ///< empty unless it has a statistic, and varies
};

struct StatisticEstimate {
  std::string name;
  double value = 0;
  double rmse = 0;
  double bias = 0;
  double standard_error = 0;
  double tolerance = 0;  ///< absolute
};

/// One term of the telescoping sum, for the quantity that is furthest from its tolerance.
struct IndexReport {
  Index index;
  std::string state;  ///< "old", "active", or "closing" for a term that the checked stop added
  std::int64_t samples = 0;
  double mean = 0;
  double variance = 0;
  double cost = 0;
  double profit = 0;
};

struct MIMC_API Result {
  Status status = Status::converged;
  std::string backend;
  std::vector<Quantity> quantities;
  std::vector<IndexReport> indices;
  std::vector<std::string> messages;  ///< warnings, and why the run stopped short
  double total_seconds = 0;
  double setup_seconds = 0;
  double sampling_seconds = 0;
  std::string json;  ///< all of the above and more, in the format of result.json
  std::vector<StatisticEstimate> statistics{};

  /// Throws InputError if no quantity has that name.
  const Quantity& operator[](std::string_view name) const;
  /// Likewise.
  [[nodiscard]] const StatisticEstimate& statistic(std::string_view name) const;
};

}  // namespace mimc
