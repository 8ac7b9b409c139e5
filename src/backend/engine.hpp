#pragma once

#include <array>

#include "physics/discretisation.hpp"

namespace mimc {

/// rows x samples, with the samples innermost.
struct Batch {
  Batch(std::size_t rows, int count) : samples(count), values(rows * count) {}
  [[nodiscard]] std::size_t rows() const { return samples == 0 ? 0 : values.size() / samples; }
  double& operator()(std::size_t row, int sample) { return values[row * samples + sample]; }
  const double& operator()(std::size_t row, int sample) const { return values[row * samples + sample]; }

  int samples;
  std::vector<double> values;
};

enum class Stage { normals, compose, exponentiate, solve, reduce };
inline constexpr std::array<const char*, 5> kStageNames = {"normals", "compose", "exp", "solve", "reduce"};
using StageSeconds = std::array<double, kStageNames.size()>;

/// A back end: the sampler of a Discretisation. Its stages can also be called one by one, for given
/// input; that path copies between stages, and sample() does not.
class Engine : public Sampler {
 public:
  /// "cpu", "cuda" or "reference"
  [[nodiscard]] virtual std::string name() const = 0;
  /// The hardware it uses, in a few words.
  [[nodiscard]] virtual std::string description() const = 0;

  virtual Batch normals(const NormalLayout& inputs, std::int64_t first, int count) = 0;
  /// The coefficients of the pass's first solve.
  virtual Batch coefficients(const Recipe::Pass& pass, const Batch& normals) = 0;
  /// The components of the quantities.
  virtual Batch solve(int level, const Batch& coefficients) = 0;

  /// While set, sample() adds the time of each stage to it, summed over threads.
  StageSeconds* profile = nullptr;
};

}  // namespace mimc
