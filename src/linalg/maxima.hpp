// Maxima of linear functions, as plain arrays.

#pragma once

#include "linalg/sparse.hpp"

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

}  // namespace mimc
