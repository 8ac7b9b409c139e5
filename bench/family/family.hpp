// A family of problems with known answers, from which the calibration draws at random.

#pragma once

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <optional>
#include <random>

#include "mimc/mimc.hpp"

namespace mimc::bench {

/// The same numbers on every platform, which the standard's distributions do not promise.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  double uniform(double low, double high) {
    return low + (high - low) * std::ldexp(static_cast<double>(engine_() >> 11), -53);
  }
  /// Rounded to three digits, so that a drawn problem can be typed in again.
  double log_uniform(double low, double high) {
    const double value = std::exp(uniform(std::log(low), std::log(high)));
    const double unit = std::pow(10, std::floor(std::log10(value)) - 2);
    return std::round(value / unit) * unit;
  }
  template <class T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[engine_() % choices.size()];
  }
  bool coin() { return one_of({false, true}); }

 private:
  std::mt19937_64 engine_;
};

/// A part with one quantity, or a model.
struct Drawn {
  std::string description;
  double truth = 0;
  double rel_tol = 0;
  std::string geometry{};  ///< a Gmsh script
  std::string tables{};    ///< the problem file, without [mesh] and [estimator]
  std::optional<Model> model{};
  std::optional<Statistic> statistic{};  ///< that the truth and the tolerance are of, in place of the mean
};

struct SubFamily {
  const char* name;
  Drawn (*draw)(Dice&);
};

std::vector<SubFamily> parts();
std::vector<SubFamily> models();
std::vector<SubFamily> studies();
std::vector<SubFamily> risks();
std::vector<SubFamily> traps();
inline std::vector<SubFamily> tuned_on() {
  std::vector<SubFamily> all;
  for (const auto more : {parts, studies, models, risks, traps})
    std::ranges::copy(more(), std::back_inserter(all));
  return all;
}
/// No constant and no rule may be chosen by these. One that has shown a fault moves to the others.
std::vector<SubFamily> kept_out();

}  // namespace mimc::bench
