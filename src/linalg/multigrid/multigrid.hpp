// The levels of a Galerkin multigrid for a LinearSystem, as plain arrays.

#pragma once

#include "common/grid_types.hpp"
#include "linalg/plan.hpp"

namespace mimc {

/// Rows in stages. A stage has ranges of rows that no entry joins, so they can be swept at the same time.
struct SweepOrder {
  std::vector<int> range_start = {0};  ///< rows
  std::vector<int> stage_start = {0};  ///< ranges

  [[nodiscard]] int stages() const { return static_cast<int>(stage_start.size()) - 1; }
  void members(auto&& visit) { visit(range_start, stage_start); }
};

/// One level of a Multigrid. Its matrix is P' A P of the level before.
struct GridLevel {
  // See PatternView.
  std::vector<int> start = {0}, column, upper_start;
  std::vector<Mirror> upper;
  SweepOrder order;
  SparseRows assembly;  ///< its values from those of the level before, or from the coefficients
  SparseRows prolongation, restriction;  ///< P from the next level, and P'
  // Addresses. The load follows the values.
  int values = 0, load = 0, solution = 0;
  int rounded = 0;  ///< the values in single precision, for Sweepers::few

  [[nodiscard]] int rows() const { return static_cast<int>(start.size()) - 1; }
  [[nodiscard]] PatternView view() const {
    return {start.data(), column.data(), start.back(), upper_start.data(), upper.data()};
  }
  void members(auto&& visit) {
    visit(start, column, upper_start, upper, order, assembly, prolongation, restriction, values, load,
          solution, rounded);
  }
};

/// See SegmentsView.
struct Segments {
  std::vector<int> start = {0};
  std::vector<int> column;

  [[nodiscard]] int count() const { return static_cast<int>(start.size()) - 1; }
  void members(auto&& visit) { visit(start, column); }
};

/// A LinearSystem, arranged for conjugate gradients with a multigrid preconditioner, as plain arrays for any
/// back end. An address counts rows of a workspace, which has one column per sample.
struct Multigrid {
  int coefficients = 1;
  int functionals = 0;
  /// The finest first. Its assembly also gives the load, and after that the functionals' rows of M.
  std::vector<GridLevel> levels;
  /// Its coefficients are the last level's values and load, and its "fields" that level's solution.
  Plan coarsest;
  Segments vector;                 ///< of the product of two vectors
  Segments border;                 ///< of the functionals' rows with (u, -1), which gives -g
  std::vector<int> first_segment;  ///< per functional, then their number
  SparseRows extraction;           ///< LinearSystem::fields, with columns in this order
  // Addresses: of (u, -1), of the search direction, of its product with A, and of a copy of the load.
  int unknowns = 0, direction = 0, image = 0, first_load = 0;
  int workspace = 0;
  int iterations = 0;  ///< that it takes with all random factors 1
  /// Iteration ends on a step this small, relative to the solution in the energy norm and to each
  /// functional's summands. The error that remains is some twenty times less. It is not cached.
  double last_step = 1e-6;

  [[nodiscard]] int rows() const { return levels[0].rows(); }
  [[nodiscard]] int outputs() const { return functionals + extraction.rows(); }
  /// In the unit of Plan::work, for the time that the memory traffic takes.
  [[nodiscard]] double work(int of_iterations) const;
  /// The bytes that one solve of `lanes` samples must move, if caches catch every second use of a value.
  [[nodiscard]] double traffic(int of_iterations, int lanes) const;

  void members(auto&& visit) {
    visit(coefficients, functionals, levels, coarsest, vector, border, first_segment, extraction, unknowns,
          direction, image, first_load, workspace, iterations);
  }
};

/// Who sweeps. A few threads each take a long range of rows, and add to earlier rows, so that one pass over
/// the lower triangle serves both. Very many each take one row, and only read the others.
enum class Sweepers { few, many };

/// From the unknowns of a coarser space to those of a finer one.
struct Transfer {
  std::vector<int> same;    ///< per coarse unknown: the fine one that it continues
  SparseRows prolongation;  ///< fine unknowns x coarse unknowns
};

/// `transfers` lead from the system's own unknowns down to the coarsest level. `graph` is the system's.
Multigrid make_multigrid(const LinearSystem& system, const Graph& graph, std::span<const Transfer> transfers,
                         Sweepers sweepers);

}  // namespace mimc
