// Right-looking L D L' by panels. With U = L D stored, a panel's update is  M_ij -= sum_k U_ik U_jk / D_k.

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
  static void run(const Panel& panel, const int* addresses, double* workspace) {
    double* block = at(workspace, panel.address);
    Lanes factor[Width][Width];
    factor_diagonal<Width>(block, Width, factor);
    double* below = at(block, Width * Width);
    std::ptrdiff_t i = panel.height % 2;
    if (i == 1) rows<1>(0, factor, below, addresses, workspace);
    for (; i < panel.height; i += 2) rows<2>(i, factor, below, addresses + i * (i + 1) / 2, workspace);
  }

  template <int Rows>
  static HWY_INLINE void rows(std::ptrdiff_t first, const Lanes (&factor)[Width][Width], double* below,
                              const int* addresses, double* workspace) {
    Lanes l[Rows][Width];
    MIMC_UNROLLED
    for (int r = 0; r < Rows; ++r) {
      solve_row<Width>(at(below, (first + r) * Width), factor, l[r]);
      MIMC_UNROLLED
      for (int k = 0; k < Width; ++k) l[r][k] = hn::Mul(l[r][k], factor[k][k]);
    }
    for (std::ptrdiff_t j = 0; j <= first; ++j) {
      Lanes u[Width];
      MIMC_UNROLLED
      for (int k = 0; k < Width; ++k) u[k] = load(below, j * Width + k);
      MIMC_UNROLLED
      for (int r = 0; r < Rows; ++r) subtract(l[r], u, at(workspace, addresses[r * (first + 1) + j]));
    }
    if constexpr (Rows == 2) {
      Lanes u[Width];
      MIMC_UNROLLED
      for (int k = 0; k < Width; ++k) u[k] = load(below, (first + 1) * Width + k);
      subtract(l[1], u, at(workspace, addresses[2 * (first + 1)]));
    }
  }

  static HWY_INLINE void subtract(const Lanes (&l)[Width], const Lanes (&u)[Width], double* target) {
    Lanes entry = load(target, 0);
    MIMC_UNROLLED
    for (int k = 0; k < Width; ++k) entry = hn::NegMulAdd(l[k], u[k], entry);
    store(entry, target, 0);
  }
};

/// The rows of a wide panel, and for Columns of them the scaled copy L that a tile multiplies by.
template <int Columns>
class TileProduct {
 public:
  /// Prepares rows first .. first + Columns - 1, for products over the first `depth` columns.
  HWY_INLINE TileProduct(const double* block, int width, std::ptrdiff_t first, int depth)
      : block_(block), width_(width), depth_(depth) {
    for (std::ptrdiff_t k = 0; k < depth; ++k) {
      const Lanes inverse = load(block, k * width + k);
      MIMC_UNROLLED
      for (int j = 0; j < Columns; ++j)
        store(hn::Mul(load(block, (first + j) * width + k), inverse), scaled_, k * Columns + j);
    }
  }

  /// For i below `count`:  out[bases[i] + columns[j]] -= sum_k U_(first + i)k L_jk.
  HWY_INLINE void subtract(std::ptrdiff_t first, int count, const int* bases, const int* columns,
                           double* out) const {
    int i = 0;
    for (; i + kTileRows <= count; i += kTileRows) tile<kTileRows>(first + i, bases + i, columns, out);
    for (; i + 2 <= count; i += 2) tile<2>(first + i, bases + i, columns, out);
    if (i < count) tile<1>(first + i, bases + i, columns, out);
  }

 private:
  template <int Rows>
  HWY_INLINE void tile(std::ptrdiff_t first, const int* bases, const int* columns, double* out) const {
    Lanes sums[Rows][Columns];
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i) {
      MIMC_UNROLLED
      for (int j = 0; j < Columns; ++j) {
        sums[i][j] = hn::Zero(kTag);
        hwy::Prefetch(at(out, bases[i] + columns[j]));
      }
    }
    const double* left = at(block_, first * width_);
    const double* right = scaled_;
    for (int k = 0; k < depth_; ++k, left = at(left, 1), right = at(right, Columns)) {
      Lanes u[Rows];
      MIMC_UNROLLED
      for (int i = 0; i < Rows; ++i) u[i] = load(left, i * width_);
      MIMC_UNROLLED
      for (int j = 0; j < Columns; ++j) {
        const Lanes l = load(right, j);
        MIMC_UNROLLED
        for (int i = 0; i < Rows; ++i) sums[i][j] = hn::MulAdd(u[i], l, sums[i][j]);
      }
    }
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i) {
      double* row = at(out, bases[i]);
      MIMC_UNROLLED
      for (int j = 0; j < Columns; ++j) store(hn::Sub(load(row, columns[j]), sums[i][j]), row, columns[j]);
    }
  }

  const double* block_;
  std::ptrdiff_t width_;
  int depth_;
  HWY_ALIGN double scaled_[kWidestPanel * Columns * kLanes];
};

/// Finishes columns first .. first + Columns - 1 of a wide panel, given those before them.
template <int Columns>
struct FactorColumns {
  static void run(const Panel& panel, int first, double* workspace) {
    double* block = at(workspace, panel.address);
    const int width = panel.width;
    const int rows = width + panel.height;
    const TileProduct<Columns> product(block, width, first, first);
    int columns[Columns];
    for (int j = 0; j < Columns; ++j) columns[j] = first + j;
    // A few rows at a time, so that they are still in the first-level cache when they are solved.
    constexpr int kRows = 2 * kTileRows;
    static_assert(kRows >= Columns);
    int bases[kRows];
    for (int i = 0; i < kRows; ++i) bases[i] = i * width;
    double* diagonal = at(block, first * width);
    if (first > 0) product.subtract(first, Columns, bases, columns, diagonal);
    Lanes factor[Columns][Columns];
    factor_diagonal<Columns>(at(diagonal, first), width, factor);
    for (int begin = first + Columns; begin < rows; begin += kRows) {
      const int count = std::min(kRows, rows - begin);
      double* top = at(block, begin * width);
      if (first > 0) product.subtract(begin, count, bases, columns, top);
      for (int i = 0; i < count; ++i) {
        Lanes u[Columns];
        solve_row<Columns>(at(top, i * width + first), factor, u);
      }
    }
  }
};

/// Subtracts columns first .. first + Columns - 1 of a wide panel's update. The few entries above the
/// diagonal land in the target's scratch.
template <int Columns>
struct UpdateColumns {
  static void run(const Panel& panel, int first, const int* bases, const int* rows, double* workspace) {
    const TileProduct<Columns> product(at(workspace, panel.address), panel.width, panel.width + first,
                                       panel.width);
    product.subtract(panel.width + first, panel.height - first, bases, rows + first, workspace);
  }
};

/// Calls Kernel<size>::run, for a size from 1 to Most.
template <template <int> class Kernel, int Most, class... Args>
HWY_INLINE void run_sized(int size, const Args&... args) {
  if constexpr (Most > 1) {
    if (size < Most) return run_sized<Kernel, Most - 1>(size, args...);
  }
  Kernel<Most>::run(args...);
}

/// How many of `left` columns to take next: full tiles, but no thin one at the end.
HWY_INLINE int next_columns(int left) {
  return left <= kTileColumns ? left : std::min(kTileColumns, (left + 1) / 2);
}

void eliminate_tiled(const PlanView& plan, const Panel& panel, double* workspace) {
  for (int first = 0, count = 0; first < panel.width; first += count) {
    count = next_columns(panel.width - first);
    run_sized<FactorColumns, kTileColumns>(count, panel, first, workspace);
  }
  for (int t = panel.update_begin; t < panel.update_end; ++t) {
    const Target& target = plan.targets[t];
    for (int first = target.begin, count = 0; first < target.end; first += count) {
      count = next_columns(target.end - first);
      run_sized<UpdateColumns, kTileColumns>(count, panel, first, plan.addresses + (target.bases + first),
                                             plan.rows + panel.rows, workspace);
    }
  }
}

void eliminate(const PlanView& plan, const double* slots, double* workspace) {
  for (int p = 0;; ++p) {
    const Panel panel = plan.panels[p];
    for (int address = panel.clear_begin; address < panel.clear_end; ++address)
      store(hn::Zero(kTag), workspace, address);
    for (const Contribution& term :
         std::span(plan.assembly + panel.assembly_begin, plan.assembly + panel.assembly_end)) {
      double* entry = at(workspace, term.address);
      const Lanes first = hn::Mul(splat(term.coefficient[0]), load(slots, term.slot[0]));
      const Lanes both = hn::MulAdd(splat(term.coefficient[1]), load(slots, term.slot[1]), first);
      store(hn::Add(both, load(entry, 0)), entry, 0);
    }
    if (p + 1 == plan.panel_count) return;
    if (panel.is_flat != 0) {
      run_sized<EliminateFlat, kWidestFlatPanel>(panel.width, panel, plan.addresses + panel.update_begin,
                                                 workspace);
    } else {
      eliminate_tiled(plan, panel, workspace);
    }
  }
}
