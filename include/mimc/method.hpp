// What is estimated, to what tolerance, and by which variant of the method.

#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace mimc {

/// One refinement level per direction. In a heat problem: the mesh, then each random field.
using Index = std::vector<int>;

enum class IndexSet { adaptive, simplex, rectangle, hyperbolic, multilevel, single };
enum class Sampling { sobol, antithetic, random };
enum class Stop { checked, paper };
enum class Cost { model, paper, measured };

/// Something of a scalar quantity's law, besides its mean: a [statistic] table of a problem file.
struct Statistic {
  enum class Kind { above, below, quantile, tail_mean, std, main_effect, total_effect };

  std::string name;
  std::string of;  ///< the quantity; it may be left empty if there is only one
  Kind kind = Kind::above;
  double value = 0;  ///< the threshold of a probability, or the level of a quantile or a tail mean
  /// Of an effect: the normals of this direction, or only the one that has this number in it.
  int direction = 0;
  int normal = -1;
  /// As in Method. With neither, a probability or an effect has abs_tol = 0.01, and the others the method's.
  double rel_tol = 0;
  double abs_tol = 0;
};

/// What to estimate to, and how: the [estimator] table of a problem file.
struct Method {
  /// Bounds on the root mean square error. Zero means not set. Meeting either one is enough;
  /// with neither, the relative tolerance is 1e-3.
  double rel_tol = 0;
  double abs_tol = 0;
  IndexSet index_set = IndexSet::adaptive;
  /// For simplex, rectangle and hyperbolic: one per direction. A larger one is refined later.
  std::vector<double> weights;
  Sampling sampling = Sampling::sobol;
  Stop stop = Stop::checked;
  Cost cost = Cost::model;
  std::uint64_t seed = 0;
  /// The least number of samples of every term that has a random input.
  std::int64_t min_samples = 0;
  std::vector<Statistic> statistics{};
};

}  // namespace mimc
