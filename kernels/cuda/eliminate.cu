// Assembly and elimination of fronts. U is L D. Products are explicit fused multiply-adds, so that the
// compiler cannot round them one way in one kernel and another way in the next.
#include "cuda/front_thread.cuh"

namespace mimc::cuda {
namespace {

/// Adds the children's updates to the entries of a front from (row, column) on, up to `end_column`.
template <int Rows, int Columns>
__device__ inline void add_children(const WavesView& waves, const Front& front, Workspace workspace, int row,
                                    int column, int end_column, double (&sums)[Rows][Columns]) {
  for (int c = front.child_begin; c < front.child_end; ++c) {
    const Child child = waves.children[c];
    const int* positions = waves.positions + child.positions;
    int down[Rows];
    int across[Columns];
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i) down[i] = row + i < front.width + front.height ? positions[row + i] : -1;
    MIMC_UNROLLED
    for (int j = 0; j < Columns; ++j) across[j] = column + j < end_column ? positions[column + j] : -1;
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i) {
      const int start = child.update + down[i] * (down[i] + 1) / 2;
      MIMC_UNROLLED
      for (int j = 0; j < Columns; ++j)
        sums[i][j] += across[j] >= 0 && across[j] <= down[i] ? workspace[start + across[j]] : 0;
    }
  }
}

/// A panel's diagonal block and some rows below it, by columns in shared memory.
struct SharedStrip {
  const Front& front;
  const FrontThread& self;
  int skipped;  ///< rows of the panel, between the two
  int rows;

  __device__ double& operator()(int row, int column) const { return self.shared[column * rows + row]; }
  [[nodiscard]] __device__ int row_of_front(int row) const { return row < front.width ? row : row + skipped; }

  __device__ void gather(const WavesView& waves) const {
    const int items = rows * ((front.width + kLargeTile - 1) / kLargeTile);
    for (int item = self.worker; item < items; item += self.size) {
      const int row = item % rows;
      const int column = item / rows * kLargeTile;
      double sums[1][kLargeTile] = {};
      add_children(waves, front, self.workspace, row_of_front(row), column, front.width, sums);
      MIMC_UNROLLED
      for (int j = 0; j < kLargeTile; ++j) {
        if (column + j < front.width) (*this)(row, column + j) = sums[0][j];
      }
    }
    __syncthreads();
    for (int e = self.worker; e < front.entry_end - front.entry_begin; e += self.size) {
      const FrontEntry& entry = waves.entries[front.entry_begin + e];
      const bool is_below = entry.row >= front.width;
      const int row = is_below ? entry.row - skipped : entry.row;
      if (is_below && (row < front.width || row >= rows)) continue;
      (*this)(row, entry.column) += self.workspace[front.entry_begin + e];
    }
    __syncthreads();
  }

  /// Column by column:  U_ik = M_ik - sum over j < k of U_ij U_kj / D_j,  and D_k = U_kk.
  __device__ void factor() const {
    for (int k = 0; k < front.width; ++k) {
      for (int i = k + self.worker; i < rows; i += self.size) {
        double u = (*this)(i, k);
        MIMC_UNROLLED_BY(4)
        for (int j = 0; j < k; ++j) u = std::fma(-(*this)(i, j), (*this)(k, j) * (*this)(j, j), u);
        (*this)(i, k) = i == k ? 1 / u : u;
      }
      __syncthreads();
    }
  }

  /// The first strip of a panel stores the diagonal block.
  __device__ void store() const {
    for (int i = (skipped == 0 ? 0 : front.width) + self.worker; i < rows; i += self.size) {
      const Workspace row = self.workspace + (front.panel + row_of_front(i));
      MIMC_UNROLLED_BY(4)
      for (int k = 0; k < front.width; ++k) row[k * (front.width + front.height)] = (*this)(i, k);
    }
  }
};

/// update_ij = children_ij - sum over k of U_ik U_jk / D_k,  for a tile from (row, column) of the update on.
template <int Tile, class Panel>
__device__ inline void update_tile(const WavesView& waves, const Front& front, Panel panel,
                                   Workspace workspace, int row, int column) {
  const int size = front.width + front.height;
  double sums[Tile][Tile] = {};
  add_children(waves, front, workspace, front.width + row, front.width + column, size, sums);
  // Past the edge, the last row stands in, and the sum is dropped.
  const auto clamped = [&](int below) { return below < front.height ? front.width + below : size - 1; };
  MIMC_UNROLLED_BY(2)
  for (int k = 0; k < front.width; ++k) {
    const Panel u = panel + k * size;
    double l[Tile];
    MIMC_UNROLLED
    for (int j = 0; j < Tile; ++j) l[j] = u[clamped(column + j)] * u[k];
    MIMC_UNROLLED
    for (int i = 0; i < Tile; ++i) {
      MIMC_UNROLLED
      for (int j = 0; j < Tile; ++j) sums[i][j] = std::fma(-u[clamped(row + i)], l[j], sums[i][j]);
    }
  }
  MIMC_UNROLLED
  for (int i = 0; i < Tile; ++i) {
    const int start = front.update + (row + i) * (row + i + 1) / 2 + column;
    MIMC_UNROLLED
    for (int j = 0; j < Tile; ++j) {
      if (row + i < front.height && column + j <= row + i) workspace[start + j] = sums[i][j];
    }
  }
}

__global__ void __launch_bounds__(kMostBlockThreads) assemble_kernel(Systems systems, BlockShape shape) {
  const FrontThread self(systems, shape);
  if (self.worker >= self.size) return;
  const int e = self.item * self.size + self.worker;
  if (e >= shape.count) return;
  const Column<const double> coefficients = {systems.coefficients + self.column, systems.columns};
  const int end = systems.waves.entries[e].end;
  double sum = 0;
  MIMC_UNROLLED_BY(4)
  for (int k = systems.waves.entries[e].begin; k < end; ++k) {
    const Contribution& pair = systems.waves.assembly[k];
    sum = std::fma(pair.weight[0], coefficients[pair.coefficient[0]], sum);
    sum = std::fma(pair.weight[1], coefficients[pair.coefficient[1]], sum);
  }
  self.workspace[e] = sum;
}

__global__ void __launch_bounds__(kMostBlockThreads)
    eliminate_fronts_kernel(Systems systems, BlockShape shape, bool keeps_panels) {
  const FrontThread self(systems, shape);
  const Front front = systems.waves.fronts[self.item];
  const SharedStrip strip{front, self, 0, front.width + front.height};
  strip.gather(systems.waves);
  strip.factor();
  if (keeps_panels) strip.store();
  const int side = (front.height + kSmallTile - 1) / kSmallTile;
  // The tiles of the lower triangle, by rows.
  for (int tile = self.worker, row = 0, column = tile; tile < side * (side + 1) / 2;
       tile += self.size, column += self.size) {
    while (column > row) column -= ++row;
    update_tile<kSmallTile>(systems.waves, front, self.shared, self.workspace, row * kSmallTile,
                            column * kSmallTile);
  }
}

__global__ void __launch_bounds__(kMostBlockThreads) factor_strips_kernel(Systems systems, BlockShape shape) {
  const FrontThread self(systems, shape);
  const Strip rows = systems.waves.strips[self.item];
  const Front front = systems.waves.fronts[rows.front];
  const SharedStrip strip{front, self, rows.begin, front.width + rows.end - rows.begin};
  strip.gather(systems.waves);
  strip.factor();
  strip.store();
}

__global__ void __launch_bounds__(kMostBlockThreads)
    update_squares_kernel(Systems systems, BlockShape shape) {
  constexpr int kSide = kSquare / kLargeTile;
  const FrontThread self(systems, shape);
  const Square square = systems.waves.squares[self.item];
  const Front front = systems.waves.fronts[square.front];
  for (int tile = self.worker; tile < kSide * kSide; tile += self.size) {
    const int row = square.row + tile / kSide * kLargeTile;
    const int column = square.column + tile % kSide * kLargeTile;
    if (row >= front.height || column > row) continue;
    update_tile<kLargeTile>(systems.waves, front, self.workspace + front.panel, self.workspace, row, column);
  }
}

}  // namespace

void assemble(cudaStream_t stream, const Systems& systems, const BlockShape& shape) {
  launch_blocks(assemble_kernel, stream, systems, shape, (shape.count + shape.workers - 1) / shape.workers);
}

void eliminate_fronts(cudaStream_t stream, const Systems& systems, const BlockShape& shape,
                      bool keeps_panels) {
  launch_blocks(eliminate_fronts_kernel, stream, systems, shape, shape.count, keeps_panels);
}

void factor_strips(cudaStream_t stream, const Systems& systems, const BlockShape& shape) {
  launch_blocks(factor_strips_kernel, stream, systems, shape, shape.count);
}

void update_squares(cudaStream_t stream, const Systems& systems, const BlockShape& shape) {
  launch_blocks(update_squares_kernel, stream, systems, shape, shape.count);
}

}  // namespace mimc::cuda
