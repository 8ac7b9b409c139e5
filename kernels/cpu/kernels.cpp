// Highway compiles this file once per instruction set.
#include "cpu/kernels.hpp"

#include "support/interrupt.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/kernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mimc::cpu::HWY_NAMESPACE {

// These have no include guards: each is a part of this namespace.
#include "cpu/lanes.inl"

#include "cpu/flat_panel.inl"
#include "cpu/functions.inl"
#include "cpu/tiled_panel.inl"

#include "cpu/compose.inl"
#include "cpu/eliminate.inl"
#include "cpu/multigrid.inl"
#include "cpu/normals.inl"
#include "cpu/substitute.inl"

Kernels kernels() {
  const char* name = kLanes == 8 ? "AVX-512" : hwy::TargetName(HWY_TARGET);
  return {name,           kLanes,     draw,       multiply_table, multiply_sparse,    contract,
          exponentiate,   eliminate,  substitute, round_values,   multiply_symmetric, sweep_forward,
          sweep_backward, add_sparse, combine,    sum_segments};
}

}  // namespace mimc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mimc::cpu {

HWY_EXPORT(kernels);

const std::vector<Kernels>& available_kernels() {
  static const auto available = [] {
    std::vector<Kernels> all;
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
      hwy::GetChosenTarget().Update(target);
      const Kernels candidate = HWY_DYNAMIC_DISPATCH(kernels)();
      if (all.empty() || candidate.lanes < all.back().lanes) all.push_back(candidate);
    }
    hwy::GetChosenTarget().Update(hwy::SupportedTargets());
    return all;
  }();
  return available;
}

}  // namespace mimc::cpu
#endif
