#pragma once

#include <functional>

#include "physics/recipe.hpp"
#include "support/scratch.hpp"

namespace mimc {

/// Applies a Kriging on the host. Arrays are rows x lanes.
class HostMixer {
 public:
  /// out = table in, for a rows x columns table stored by columns.
  using Multiply =
      std::function<void(const double* table, int rows, int columns, const double* in, double* out)>;

  HostMixer(std::size_t lanes, Multiply multiply) : lanes_(lanes), multiply_(std::move(multiply)) {}

  /// `factors` are those of the parameters with the mix's sign. It reads and writes from the mix's own rows
  /// on.
  void run(const Recipe::Mix& mix, const double* normals, const double* factors, double* mixed);

 private:
  std::size_t lanes_;
  Multiply multiply_;
  Scratch early_, late_, gained_;
};

}  // namespace mimc
