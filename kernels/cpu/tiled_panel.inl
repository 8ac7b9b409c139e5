// Wide panels, by register tiles. A tile's few rows of U stay in the first-level cache while packed
// rows of L pass by from the second, so a tall panel and its targets are read from memory in order.

/// The rows of L for the columns of one target, packed by tiles as  tiles x depth x columns of the tile.
class PackedRows {
 public:
  HWY_INLINE PackedRows(const double* block, int width, double* values)
      : block_(block), width_(width), values_(values) {}

  /// Packs `count` rows of the panel from `row` on, as the tile that begins at `column`.
  HWY_INLINE void pack(int column, int count, std::ptrdiff_t row, int depth) {
    double* out = at(values_, column * width_);
    for (std::ptrdiff_t k = 0; k < depth; ++k) {
      const Lanes inverse = load(block_, k * width_ + k);
      for (int j = 0; j < count; ++j)
        store(hn::Mul(load(block_, (row + j) * width_ + k), inverse), out, k * count + j);
    }
  }

  /// sums[i][j] = sum over k < depth of U[row + i][k] L[column + j][k]
  template <int Rows, int Columns>
  HWY_INLINE void multiply(std::ptrdiff_t row, int column, int depth, Lanes (&sums)[Rows][Columns]) const {
    set_zero(sums);
    const double* left = at(block_, row * width_);
    const double* right = tile(column);
#pragma GCC unroll 2
    for (int k = 0; k < depth; ++k, left = at(left, 1), right = at(right, Columns)) {
      Lanes l[Columns];
      MIMC_UNROLLED
      for (int j = 0; j < Columns; ++j) l[j] = load(right, j);
      MIMC_UNROLLED
      for (int i = 0; i < Rows; ++i) {
        const Lanes u = load(left, i * width_);
        MIMC_UNROLLED
        for (int j = 0; j < Columns; ++j) sums[i][j] = hn::MulAdd(u, l[j], sums[i][j]);
      }
    }
  }

  [[nodiscard]] HWY_INLINE const double* tile(int column) const {
    return at(values_, column * width_);
  }
  [[nodiscard]] HWY_INLINE int width() const {
    return static_cast<int>(width_);
  }

 private:
  const double* block_;
  std::ptrdiff_t width_;
  double* values_;
};

/// How many of `left` rows or columns to take next: full tiles, but no thin one at the end.
HWY_INLINE int next_tile(int left, int most) {
  return left <= most ? left : std::min(most, (left + 1) / 2);
}

/// Calls body(first, count) for the tiles of [0, size) that begin before `end`.
template <class Body>
HWY_INLINE void for_tiles(int size, int end, int most, const Body& body) {
  for (int first = 0, count = 0; first < end; first += count)
    body(first, count = next_tile(size - first, most));
}

/// Factors and packs the diagonal tile at `first`, whose rows are solved up to there.
template <int Columns>
struct FactorTile {
  static void run(PackedRows& packed, int first, double* block) {
    const std::ptrdiff_t width = packed.width();
    double* diagonal = at(block, first * width + first);
    packed.pack(first, Columns, first, first);
    Lanes entries[Columns][Columns];
    packed.multiply(first, first, first, entries);
    MIMC_UNROLLED
    for (int i = 0; i < Columns; ++i) {
      MIMC_UNROLLED
      for (int j = 0; j <= i; ++j)
        store(hn::Sub(load(diagonal, i * width + j), entries[i][j]), diagonal, i * width + j);
    }
    factor_diagonal<Columns>(diagonal, width, entries);
    packed.pack(first, Columns, first, first + Columns - 1);
  }
};

/// Turns a tile below the diagonal into U, given the tiles to its left.
template <int Rows, int Columns>
struct SolveTile {
  static void run(const PackedRows& packed, int row, int column, double* block) {
    Lanes sums[Rows][Columns];
    packed.multiply(row, column, column, sums);
    const double* diagonal = at(packed.tile(column), std::ptrdiff_t{column} * Columns);
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i) {
      double* entries = at(block, std::ptrdiff_t{row + i} * packed.width() + column);
      MIMC_UNROLLED
      for (int j = 0; j < Columns; ++j) {
        Lanes& u = sums[i][j] = hn::Sub(load(entries, j), sums[i][j]);
        MIMC_UNROLLED
        for (int k = 0; k < j; ++k) u = hn::NegMulAdd(sums[i][k], load(diagonal, k * Columns + j), u);
        store(u, entries, j);
      }
    }
  }
};

/// out[bases[i] + columns[j]] -= the tile's product. Entries above the diagonal land in the target's scratch.
template <int Rows, int Columns>
struct UpdateTile {
  static void run(const PackedRows& packed, int row, int column, const int* bases, const int* columns,
                  double* out) {
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i) {
      MIMC_UNROLLED
      for (int j = 0; j < Columns; ++j) hwy::Prefetch(at(at(out, bases[i]), columns[j]));
    }
    Lanes sums[Rows][Columns];
    packed.multiply(row, column, packed.width(), sums);
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i) {
      double* entries = at(out, bases[i]);
      MIMC_UNROLLED
      for (int j = 0; j < Columns; ++j)
        store(hn::Sub(load(entries, columns[j]), sums[i][j]), entries, columns[j]);
    }
  }
};

/// Calls Kernel<rows, columns>::run.
template <template <int, int> class Kernel, int Rows = kTileRows, int Columns = kTileColumns, class... Args>
HWY_INLINE void run_tile(int rows, int columns, const Args&... args) {
  if constexpr (Columns > 1 && Rows == kTileRows) {
    if (columns < Columns) return run_tile<Kernel, Rows, Columns - 1>(rows, columns, args...);
  }
  if constexpr (Rows > 1) {
    if (rows < Rows) return run_tile<Kernel, Rows - 1, Columns>(rows, columns, args...);
  }
  Kernel<Rows, Columns>::run(args...);
}

void eliminate_tiled(const PlanView& plan, const Panel& panel, double* workspace, double* packing) {
  double* block = at(workspace, panel.address);
  const int width = panel.width;
  PackedRows packed(block, width, packing);
  for_tiles(width, width, kTileColumns, [&](int j, int columns) {
    run_sized<FactorTile, kTileColumns>(columns, packed, j, block);
    const int below = width - j - columns;
    for_tiles(below, below, kTileRows, [&](int i, int rows) {
      run_tile<SolveTile>(rows, columns, packed, j + columns + i, j, block);
    });
  });
  for_tiles(panel.height, panel.height, kTileRows, [&](int i, int rows) {
    for_tiles(width, width, kTileColumns,
              [&](int j, int columns) { run_tile<SolveTile>(rows, columns, packed, width + i, j, block); });
  });
  for (const Target& target : std::span(plan.targets + panel.update_begin, plan.targets + panel.update_end)) {
    const int top = width + target.begin;
    const int across = target.end - target.begin;
    const int down = panel.height - target.begin;
    const int* bases = plan.addresses + (target.bases + target.begin);
    const int* numbers = plan.rows + (panel.rows + target.begin);
    for_tiles(across, across, kTileColumns,
              [&](int j, int columns) { packed.pack(j, columns, top + j, width); });
    for_tiles(down, down, kTileRows, [&](int i, int rows) {
      for_tiles(across, std::min(across, i + rows), kTileColumns, [&](int j, int columns) {
        run_tile<UpdateTile>(rows, columns, packed, top + i, j, bases + i, numbers + j, workspace);
      });
    });
  }
}
