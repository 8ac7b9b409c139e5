// A family of symmetric positive definite systems with one pattern: all that the solvers know of a problem.

#pragma once

#include "linalg/sparse.hpp"
#include "support/point.hpp"

namespace mimc {

/// The lower triangle of the bordered matrix
///
///         [  A          ]   the unknowns u, with A u = b
///     M = [  b'   .     ]   row `unknowns`
///         [ -C    d   . ]   one row per functional g = C u + d
///
/// as a linear function of a sample's coefficients. Eliminating A leaves g where d was, with no back
/// substitution. A solve's outputs are g, and then extraction (u, -1).
///
/// Multigrid sweeps in about the order of the unknowns, so neighbours should have near numbers.
struct LinearSystem {
  struct Entry {
    int row;
    int column;
    int coefficient;
    double weight;
  };

  int unknowns = 0;
  int functionals = 0;
  int coefficients = 1;
  std::vector<Entry> entries;   ///< M[row][column] += weight * coefficient; places repeat
  SparseRows extraction;        ///< rows x (unknowns + 1)
  std::vector<Point> places{};  ///< of the unknowns in a plane, to order them by straight cuts; or empty
  std::vector<int> order{};     ///< in which to eliminate them, if a good one is known

  [[nodiscard]] int load_row() const { return unknowns; }
  [[nodiscard]] int size() const { return unknowns + 1 + functionals; }

  [[nodiscard]] bool is_well_formed() const {
    const auto fits = [&](const Entry& entry) {
      return entry.column >= 0 && entry.column <= std::min(entry.row, load_row()) && entry.row < size() &&
             entry.coefficient >= 0 && entry.coefficient < coefficients;
    };
    return std::ranges::all_of(entries, fits) && fits_columns(extraction, unknowns + 1) &&
           (places.empty() || std::ssize(places) == unknowns) &&
           (order.empty() || std::ssize(order) == unknowns);
  }
};

}  // namespace mimc
