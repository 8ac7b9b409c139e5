// The estimator, for a model of your own.

#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "mimc/options.hpp"
#include "mimc/result.hpp"

namespace mimc {

/// Your own family of approximations g(index, normals), which converges as the index grows.
///
/// Differences share their random input by prefix: in each direction, a level receives the normals
/// of the level below, then its new ones. So put the most important first, as a KL expansion or a
/// Brownian bridge does.
struct Model {
  int directions = 1;
  std::vector<std::string> quantities = {"value"};

  /// The number of normals that `direction` takes at `level`. It must not fall as the level rises.
  std::function<int(int direction, int level)> normals;

  /// `normals` is samples x (normals of direction 0, of direction 1, ...), and `values` is
  /// samples x quantities, both by rows. Called on the calling thread.
  std::function<void(const Index& index, std::span<const double> normals, std::size_t samples,
                     std::span<double> values)>
      evaluate;

  /// Optional: the relative cost of one evaluation. By default it doubles with each level.
  std::function<double(const Index& index)> cost;

  /// Optional: the most levels in each direction, 20 by default. A direction with one level is exact.
  std::vector<int> levels;
};

/// Estimates the expected value of the model's limit. Of the options, `backend`, `device` and
/// `threads` do not apply. A checkpoint cannot tell whether `evaluate` has changed.
MIMC_API Result estimate(const Model& model, const Method& method = {}, const Options& options = {});

}  // namespace mimc
