// Right-looking L D L' by panels. With U = L D stored, a panel's update is  M_ij -= sum_k U_ik U_jk / D_k.

/// With no branch, and no read of the workspace: an entry's partial sums overwrite each other.
HWY_INLINE void open_panels(const PlanView& plan, const Panel& leaf, const double* coefficients,
                            double* workspace) {
  constexpr int kAhead = 16;  // rows; this loop beats memset, which does not know the alignment
  Lanes sum = hn::Zero(kTag);
  double* const end = at(workspace, leaf.clear_end);
#pragma GCC unroll 4
  for (double* entry = at(workspace, leaf.clear_begin); entry != end; entry += kLanes) {
    hwy::Prefetch(at(entry, kAhead));
    store(sum, entry, 0);
  }
#pragma GCC unroll 4
  for (const Contribution& term :
       std::span(plan.assembly + leaf.assembly_begin, plan.assembly + leaf.assembly_end)) {
    const Lanes first = hn::Mul(splat(term.weight[0]), load(coefficients, term.coefficient[0]));
    const Lanes both = hn::MulAdd(splat(term.weight[1]), load(coefficients, term.coefficient[1]), first);
    sum = hn::Add(both, hn::And(sum, hn::BitCast(kTag, word(term.continues))));
    store(sum, workspace, term.address);
  }
}

void eliminate(const PlanView& plan, const double* coefficients, double* workspace, double* packing) {
  constexpr int kTallestQuickPanel = 400;  // a solve with taller ones can take seconds
  for (int p = 0;; ++p) {
    const Panel& panel = plan.panels[p];
    if (panel.clear_end > 0) open_panels(plan, panel, coefficients, workspace);
    if (p + 1 == plan.panel_count) return;
    if (panel.is_flat != 0) {
      run_sized<EliminateFlat, kWidestFlatPanel>(panel.width, panel, plan.addresses + panel.update_begin,
                                                 workspace);
    } else {
      if (panel.height > kTallestQuickPanel) check_interrupt();
      eliminate_tiled(plan, panel, workspace, packing);
    }
  }
}
