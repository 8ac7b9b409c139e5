// The interface of a back end: it runs programs on batches of samples.

#pragma once

#include <array>
#include <string>

#include "backend/program.hpp"

namespace mimc {

/// rows x samples, with the samples innermost.
struct Batch {
  Batch(std::size_t rows, int count) : samples(count), values(rows * count) {}
  [[nodiscard]] std::size_t rows() const { return samples == 0 ? 0 : values.size() / samples; }
  [[nodiscard]] bool has_rows(std::size_t count) const { return values.size() == count * samples; }
  double& operator()(std::size_t row, int sample) { return values[row * samples + sample]; }
  const double& operator()(std::size_t row, int sample) const { return values[row * samples + sample]; }

  int samples;
  std::vector<double> values;
};

inline constexpr std::array<const char*, 5> kStageNames = {"normals", "compose", "exp", "solve", "reduce"};
using StageSeconds = std::array<double, kStageNames.size()>;

/// The sampler of a ProgramSource.
class Engine : public Sampler {
 public:
  /// "cpu", "cuda" or "reference"
  [[nodiscard]] virtual std::string name() const = 0;
  /// The hardware it uses, in a few words.
  [[nodiscard]] virtual std::string description() const = 0;

  /// The results of any program, for the samples of `input`. A draw numbers them from `first` on.
  virtual Batch run(const Program& program, const Batch& input, std::int64_t first) = 0;
  /// The same for a program with no input.
  Batch draw(const Program& program, std::int64_t first, int samples) {
    return run(program, Batch(0, samples), first);
  }

  /// While set, sample() adds the time of each stage to it, summed over threads.
  StageSeconds* profile = nullptr;
};

}  // namespace mimc
