#pragma once

#include <array>
#include <functional>

#include "common/views.hpp"
#include "support/scratch.hpp"
#include "support/sparse_rows.hpp"

namespace mimc {

/// out_c = sign_c times the largest of rows [start_c, start_c+1) of (rows in)
struct Maxima {
  SparseRows rows;
  std::vector<int> start = {0};
  std::vector<double> sign;

  [[nodiscard]] int outputs() const { return static_cast<int>(sign.size()); }
  void end_output(double its_sign) {
    start.push_back(rows.rows());
    sign.push_back(its_sign);
  }
  void members(auto&& visit) { visit(rows, start, sign); }
};

/// What comes before and after a LinearSystem's solve. Both are empty for most problems.
struct Wiring {
  std::vector<CoefficientProduct> products;  ///< the last coefficients
  int outputs = 0;                           ///< of the solve: its scalars, then its fields
  /// From the outputs to the components, in stages. With none, they are the same.
  std::vector<Maxima> readout;

  void members(auto&& visit) { visit(products, outputs, readout); }
};

/// Arrays are rows x lanes. `coefficients` has `count` rows, and those before the products are filled.
void multiply_coefficients(const Wiring& wiring, const double* factors, std::size_t count, std::size_t lanes,
                           double* coefficients);
/// Takes a solve's outputs to the components, in scratch of its own.
class HostReadout {
 public:
  /// `solve` writes the outputs where it is told.
  void run(const Wiring& wiring, std::size_t lanes, double* components,
           const std::function<void(double*)>& solve);

 private:
  std::array<Scratch, 2> scratch_;
};

}  // namespace mimc
