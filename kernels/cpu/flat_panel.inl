// Narrow panels, whose diagonal block fits in registers and whose update lists every address.

/// Factors the Width x Width block at `block`, whose rows are `stride` apart, in place.
/// Leaves L below the diagonal of `factor`, and 1 / D on it.
template <int Width>
HWY_INLINE void factor_diagonal(double* block, std::ptrdiff_t stride, Lanes (&factor)[Width][Width]) {
  MIMC_UNROLLED
  for (int i = 0; i < Width; ++i) {
    Lanes u[Width];
    MIMC_UNROLLED
    for (int j = 0; j <= i; ++j) {
      u[j] = load(block, i * stride + j);
      MIMC_UNROLLED
      for (int k = 0; k < j; ++k) u[j] = hn::NegMulAdd(u[k], factor[j][k], u[j]);
      factor[i][j] = j < i ? hn::Mul(u[j], factor[j][j]) : hn::Div(splat(1), u[j]);
      store(j < i ? u[j] : factor[i][i], block, i * stride + j);
    }
  }
}

/// Turns Width entries of a row below a factored block into U, in place and in `u`.
template <int Width>
HWY_INLINE void solve_row(double* row, const Lanes (&factor)[Width][Width], Lanes (&u)[Width]) {
  MIMC_UNROLLED
  for (int j = 0; j < Width; ++j) {
    u[j] = load(row, j);
    MIMC_UNROLLED
    for (int k = 0; k < j; ++k) u[j] = hn::NegMulAdd(u[k], factor[j][k], u[j]);
    if (j > 0) store(u[j], row, j);
  }
}

/// A narrow panel, in one pass: rows are solved, and update their entries while still in registers.
template <int Width>
struct EliminateFlat {
  static constexpr int kRows = kHas32Registers && Width <= 4 ? 4 : 2;

  static void run(const Panel& panel, const int* addresses, double* workspace) {
    double* block = at(workspace, panel.address);
    Lanes factor[Width][Width];
    factor_diagonal<Width>(block, Width, factor);
    double* below = at(block, Width * Width);
    // The odd rows are the first, whose updates are short.
    const int odd = panel.height % kRows;
    if (odd % 2 == 1) rows<1>(0, factor, below, addresses, workspace);
    if (odd >= 2) rows<2>(odd - 2, factor, below, addresses, workspace);
    for (int i = odd; i < panel.height; i += kRows) rows<kRows>(i, factor, below, addresses, workspace);
  }

  template <int Rows>
  static HWY_INLINE void rows(std::ptrdiff_t first, const Lanes (&factor)[Width][Width], double* below,
                              const int* addresses, double* workspace) {
    Lanes l[Rows][Width];
    const int* targets[Rows];
    MIMC_UNROLLED
    for (int r = 0; r < Rows; ++r) {
      targets[r] = addresses + ((first + r) * (first + r + 1) >> 1);
      solve_row<Width>(at(below, (first + r) * Width), factor, l[r]);
      MIMC_UNROLLED
      for (int k = 0; k < Width; ++k) l[r][k] = hn::Mul(l[r][k], factor[k][k]);
    }
    for (std::ptrdiff_t j = 0; j < first; ++j) update_column(j, 0, l, below, targets, workspace);
    MIMC_UNROLLED
    for (int r = 0; r < Rows; ++r) update_column(first + r, r, l, below, targets, workspace);
  }

  /// Subtracts column j of the update, in the rows from `top` on.
  template <int Rows>
  static HWY_INLINE void update_column(std::ptrdiff_t j, int top, const Lanes (&l)[Rows][Width],
                                       const double* below, const int* const (&targets)[Rows],
                                       double* workspace) {
    Lanes u[Width];
    MIMC_UNROLLED
    for (int k = 0; k < Width; ++k) u[k] = load(below, j * Width + k);
    MIMC_UNROLLED
    for (int r = 0; r < Rows; ++r) {
      if (r < top) continue;
      double* target = at(workspace, targets[r][j]);
      Lanes entry = load(target, 0);
      MIMC_UNROLLED
      for (int k = 0; k < Width; ++k) entry = hn::NegMulAdd(l[r][k], u[k], entry);
      store(entry, target, 0);
    }
  }
};
