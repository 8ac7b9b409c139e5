// Back substitution. Giving the load's row the value -1 makes it  x_j = -(sum over i > j of U_ij x_i) / D_j.

void substitute(const PlanView& plan, const double* workspace, double* solution) {
  const Panel& border = plan.panels[plan.panel_count - 1];
  for (int i = 0; i < border.width; ++i) store(splat(i == 0 ? -1 : 0), solution, border.first + i);
  for (int p = plan.panel_count - 2; p >= 0; --p) {
    const Panel panel = plan.panels[p];
    const double* block = at(workspace, panel.address);
    double* own = at(solution, panel.first);
    for (int j = 0; j < panel.width; ++j) store(hn::Zero(kTag), own, j);
    for (int i = panel.width + panel.height - 1; i >= 0; --i) {
      const double* row = at(block, std::ptrdiff_t{i} * panel.width);
      if (i < panel.width) store(hn::Mul(load(own, i), load(row, i)), own, i);
      const Lanes x =
          i < panel.width ? load(own, i) : load(solution, plan.rows[panel.rows + i - panel.width]);
      for (int j = 0; j < std::min(i, panel.width); ++j)
        store(hn::NegMulAdd(load(row, j), x, load(own, j)), own, j);
    }
  }
}
