// The map from a solve's outputs to quantities that are maxima or minima.

#pragma once

#include <map>

#include "linalg/maxima.hpp"

namespace mimc {

/// Collects how the components come from a solve's outputs, scalars first and in order.
class ReadoutBuilder {
 public:
  using Row = std::map<int, double>;  ///< weights of outputs

  void add(const Row& row);
  /// The largest of the rows, or the least if `sign` is -1.
  void add_extreme(const std::vector<Row>& rows, double sign);
  /// None if the components are just the outputs.
  std::vector<Maxima> finish(int outputs);

 private:
  // A long maximum is taken in two stages, so that a GPU has many threads for it.
  Maxima first_, second_;
};

}  // namespace mimc
