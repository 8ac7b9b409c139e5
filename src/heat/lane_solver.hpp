#pragma once

#include <algorithm>
#include <array>

#include "cpu/kernels.hpp"
#include "heat/recipe.hpp"
#include "solver/plan.hpp"
#include "support/scratch.hpp"

namespace mimc {

/// Executes a plan for one vector of samples. `slots` and `components` are rows x lanes.
inline void solve_lanes(const cpu::Kernels& kernels, const Plan& plan, const double* slots,
                        std::array<Scratch, 2>& scratch, double* components) {
  const std::size_t lanes = kernels.lanes;
  double* workspace = scratch[0].reserve(plan.workspace * lanes);
  kernels.eliminate(plan.view(), slots, workspace, scratch[1].reserve(cpu::kPackingRows * lanes));
  for (int q = 0; q < plan.scalars; ++q)
    std::copy_n(workspace + plan.result_address(q) * lanes, lanes, components + q * lanes);
  if (plan.fields.rows() == 0) return;
  double* solution = scratch[1].reserve(plan.size() * lanes);
  kernels.substitute(plan.view(), workspace, solution);
  kernels.multiply_sparse(view_of(plan.fields), solution, components + plan.scalars * lanes);
}

}  // namespace mimc
