#pragma once

#include <functional>
#include <vector>

namespace mimc {

struct Eigenpairs {
  std::vector<double> values;   ///< decreasing
  std::vector<double> vectors;  ///< values x size, each of unit length

  void members(auto&& visit) { visit(values, vectors); }
};

/// The `count` largest eigenpairs of a symmetric size x size matrix.
using Eigensolver = std::function<Eigenpairs(const std::vector<double>& matrix, int size, int count)>;

/// If it is asked for few of them, their eigenvalues must be distinct.
Eigenpairs host_eigenpairs(const std::vector<double>& matrix, int size, int count);

/// Makes positive each vector's first entry that is at least half its largest, so that solvers agree.
void fix_signs(Eigenpairs& pairs);

}  // namespace mimc
