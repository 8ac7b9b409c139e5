#pragma once

#include <functional>
#include <vector>

#include "fem/domain.hpp"
#include "fem/wiring.hpp"

namespace mimc {

/// What a LinearSystem's unknowns stand for. See ReferenceTemperature.
struct Unknowns {
  std::vector<int> of_node;  ///< -1 if its temperature is fixed
  std::vector<int> parent;   ///< per unknown: the one that it is measured from, or -1
};

/// A sample's finite-element system, as a function of its random factors.
///
/// Coefficient 0 holds 1. The coefficients after it hold exp(Z) of each cell of each random field, in order,
/// and the last ones the products of those with factors of the parameters. The lower triangle of the bordered
/// matrix
///
///         [  A          ]   the unknowns u (see ReferenceTemperature), with A u = b
///     M = [  b'   .     ]   row `unknowns`
///         [ -C    d   . ]   one row per scalar quantity g = C u + d
///
/// is linear in the coefficients. Eliminating A leaves g where d was, with no back substitution.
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
  SparseRows extraction;        ///< the nodes of fields and of extremes, as fields * (u, -1)
  std::vector<Point> places{};  ///< of the unknowns, if they were asked for
  Unknowns of_nodes{};
  Wiring wiring{};

  [[nodiscard]] int load_row() const { return unknowns; }
  [[nodiscard]] int size() const { return unknowns + 1 + functionals; }
};

struct SystemOptions {
  /// The domain of a level, for field quantities.
  std::function<const Domain&(int level)> domain_at;
  double point_slack = 1e-6;  ///< see Places
  bool gives_places = false;
};

/// Throws InputError if the problem is not well posed on this mesh.
LinearSystem make_system(const Domain& domain, const SystemOptions& options);

}  // namespace mimc
