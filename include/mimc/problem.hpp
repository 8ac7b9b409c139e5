// Heat conduction problems: loading, running and evaluating them.

#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "mimc/options.hpp"
#include "mimc/result.hpp"

namespace mimc {

class Problem;
struct ProblemSource;
const ProblemSource& source_of(const Problem& problem);  ///< internal

/// A heat conduction problem, in the format of docs/problem-file.md. It is validated when used.
class MIMC_API Problem {
 public:
  static Problem load(const std::filesystem::path& file);
  /// From the text of a problem file, whose paths are relative to `folder`.
  static Problem parse(const std::string& text, const std::filesystem::path& folder = ".");
  /// One of the examples that `mimc init` writes.
  static Problem example(const std::string& name = "heat_exchanger");

  /// Sets any key, as in set("estimator.rel_tol", "1e-2"). The value is TOML, or bare text.
  Problem& set(const std::string& key, const std::string& value);

 private:
  explicit Problem(ProblemSource source);
  friend const ProblemSource& source_of(const Problem& problem);
  std::shared_ptr<const ProblemSource> source_;
};

/// Estimates the expected value of each of the problem's quantities.
MIMC_API Result run(const Problem& problem, const Options& options = {});

/// The batched solver alone: standard normals in, quantities out. Use it from one thread at a time.
class MIMC_API Solver {
 public:
  /// Of the options, the back end, device, threads and on_note apply.
  explicit Solver(const Problem& problem, const Options& options = {});

  /// The length of an index.
  [[nodiscard]] int directions() const;
  /// The number of normals that `direction` takes at `level`. The mesh direction takes one for each random
  /// parameter.
  [[nodiscard]] int normals(int direction, int level) const;
  /// A name for each column of the output. A field has one column per node.
  [[nodiscard]] std::vector<std::string> outputs() const;

  /// `normals` is samples x (normals of direction 0, of direction 1, ...), by rows.
  /// Returns samples x outputs, by rows: the quantities at `index`, not their differences.
  std::vector<double> evaluate(const Index& index, std::span<const double> normals, std::size_t samples);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace mimc
