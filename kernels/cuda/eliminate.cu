// Small meshes with many samples: each thread walks the whole plan. A warp never diverges, and reads
// the plan by broadcast.
#include "cuda/panel.cuh"

namespace mimc::cuda {
namespace {

/// A narrow panel in one pass, with its diagonal block and the current row in registers.
template <int Width>
__device__ inline void eliminate_flat(const Panel& panel, const int* addresses, Workspace workspace) {
  if constexpr (Width > 1) {
    if (panel.width < Width) return eliminate_flat<Width - 1>(panel, addresses, workspace);
  }
  const Workspace block = workspace + panel.address;
  double factor[Width][Width];  // L below the diagonal, 1 / D on it
  MIMC_UNROLLED
  for (int i = 0; i < Width; ++i) {
    double u[Width];
    MIMC_UNROLLED
    for (int j = 0; j <= i; ++j) {
      u[j] = block[i * Width + j];
      MIMC_UNROLLED
      for (int k = 0; k < j; ++k) u[j] -= u[k] * factor[j][k];
      factor[i][j] = j < i ? u[j] * factor[j][j] : 1 / u[j];
      block[i * Width + j] = j < i ? u[j] : factor[i][i];
    }
  }
  const Workspace below = block + Width * Width;
  for (int i = 0; i < panel.height; addresses += ++i) {
    double l[Width];
    MIMC_UNROLLED
    for (int j = 0; j < Width; ++j) {
      l[j] = below[i * Width + j];
      MIMC_UNROLLED
      for (int k = 0; k < j; ++k) l[j] -= l[k] * factor[j][k];
      if (j > 0) below[i * Width + j] = l[j];
    }
    MIMC_UNROLLED
    for (int k = 0; k < Width; ++k) l[k] *= factor[k][k];
    for (int j = 0; j <= i; ++j) {
      double sum = 0;
      MIMC_UNROLLED
      for (int k = 0; k < Width; ++k) sum += l[k] * below[j * Width + k];
      workspace[addresses[j]] -= sum;
    }
  }
}

__device__ inline void update_target(const PlanView& plan, const Panel& panel, const Target& target,
                                     Workspace workspace) {
  const int width = panel.width;
  for (int first_column = target.begin; first_column < target.end; first_column += kTile) {
    for (int first_row = first_column; first_row < panel.height; first_row += kTile) {
      int rows[kTile];
      int columns[kTile];
      count_from(width + first_row, width + panel.height, rows);
      count_from(width + first_column, width + target.end, columns);
      double sums[kTile][kTile] = {};
      add_tile_product(workspace + panel.address, width, width, rows, columns, sums);
      MIMC_UNROLLED
      for (int i = 0; i < kTile; ++i) {
        MIMC_UNROLLED
        for (int j = 0; j < kTile; ++j) {
          if (rows[i] < 0 || columns[j] < 0) continue;
          workspace[plan.addresses[target.bases + first_row + i] +
                    plan.rows[panel.rows + first_column + j]] -= sums[i][j];
        }
      }
    }
  }
}

__global__ void __launch_bounds__(kBlockThreads)
    eliminate_kernel(PlanView plan, int columns, const double* all_slots, double* all_workspace,
                     double* solution) {
  if (this_item() > 0 || this_column() >= columns) return;
  const Workspace workspace = column_of(all_workspace, columns);
  const Column<const double> slots = column_of(all_slots, columns);
  for (int p = 0; p < plan.panel_count; ++p) {
    const Panel panel = plan.panels[p];
    for (int address = panel.clear_begin; address < panel.clear_end; ++address) workspace[address] = 0;
    double sum = 0;
    for (int k = panel.assembly_begin; k < panel.assembly_end; ++k) {
      sum += value_of(plan.assembly[k], slots);
      if (k + 1 < panel.assembly_end && plan.assembly[k + 1].continues != 0) continue;
      workspace[plan.assembly[k].address] = sum;
      sum = 0;
    }
    if (p + 1 == plan.panel_count) break;
    if (panel.is_flat != 0) {
      eliminate_flat<kWidestFlatPanel>(panel, plan.addresses + panel.update_begin, workspace);
      continue;
    }
    factor_diagonal<Alone>(workspace + panel.address, panel.width, true);
    for (int row = 0; row < panel.height; row += kTile)
      solve_row_tile(workspace + panel.address, panel, panel.width + row);
    for (int t = panel.update_begin; t < panel.update_end; ++t)
      update_target(plan, panel, plan.targets[t], workspace);
  }
  if (solution == nullptr) return;
  const Column<double> x = column_of(solution, columns);
  start_solution(plan.panels[plan.panel_count - 1], x);
  for (int p = plan.panel_count - 2; p >= 0; --p) {
    const Panel panel = plan.panels[p];
    substitute_panel<Alone>(plan, panel, workspace + panel.address, x, true);
  }
}

__global__ void __launch_bounds__(kBlockThreads)
    read_scalars_kernel(PlanView plan, int scalars, int columns, double* workspace, double* out) {
  if (this_item() >= scalars || this_column() >= columns) return;
  const Panel& border = plan.panels[plan.panel_count - 1];
  column_of(out, columns)[this_item()] =
      column_of(workspace, columns)[border.address + (this_item() + 1) * border.width];
}

}  // namespace

void eliminate_by_samples(cudaStream_t stream, const PlanView& plan, int columns, const double* slots,
                          double* workspace, double* solution) {
  launch_over(eliminate_kernel, 1, columns, stream, plan, columns, slots, workspace, solution);
}

void read_scalars(cudaStream_t stream, const PlanView& plan, int scalars, int columns, double* workspace,
                  double* out) {
  launch_over(read_scalars_kernel, scalars, columns, stream, plan, scalars, columns, workspace, out);
}

}  // namespace mimc::cuda
