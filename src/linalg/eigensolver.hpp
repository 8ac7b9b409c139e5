// The leading eigenpairs of dense symmetric matrices.

#pragma once

#include <functional>
#include <string>
#include <vector>

namespace mimc {

struct Eigenpairs {
  std::vector<double> values;   ///< decreasing
  std::vector<double> vectors;  ///< values x size, each of unit length

  void members(auto&& visit) { visit(values, vectors); }
};

/// If it is asked for few of them, their eigenvalues must be distinct.
Eigenpairs host_eigenpairs(const std::vector<double>& matrix, int size, int count);

struct Eigensolver {
  /// Solvers round differently, so all that is cached from one has this in its key.
  std::string name = "host";
  /// The `count` largest eigenpairs of a symmetric size x size matrix.
  std::function<Eigenpairs(const std::vector<double>& matrix, int size, int count)> solve = host_eigenpairs;
};

/// Makes positive each vector's first entry that is at least half its largest, so that solvers agree.
void fix_signs(Eigenpairs& pairs);

}  // namespace mimc
