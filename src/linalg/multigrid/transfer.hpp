#pragma once

#include "fem/system.hpp"
#include "mesh/interpolation.hpp"

namespace mimc {

struct Transfer {
  Unknowns coarse;
  std::vector<int> same;    ///< per coarse unknown: the fine one that it continues
  SparseRows prolongation;  ///< fine unknowns x coarse unknowns
};

/// A coarse level keeps the unknowns of its nodes, and those that others are measured from. So the level of
/// an island stays one unknown all the way down, and its weak ties are not lost to rounding.
Transfer make_transfer(const Unknowns& fine, const Interpolation& interpolation);

}  // namespace mimc
