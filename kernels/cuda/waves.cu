// Large meshes with few samples: the tree runs wave by wave, in parallel over panels, tiles and samples.
#include "cuda/panel.cuh"

namespace mimc::cuda {
namespace {

__global__ void __launch_bounds__(kBlockThreads)
    assemble_kernel(PlanView plan, const int* entry_starts, int entries, int columns, const double* slots,
                    double* workspace) {
  if (this_item() >= entries || this_column() >= columns) return;
  const int first = entry_starts[this_item()];
  double sum = 0;
  for (int k = first; k < entry_starts[this_item() + 1]; ++k) {
    sum += value_of(plan.assembly[k], column_of(slots, columns));
  }
  column_of(workspace, columns)[plan.assembly[first].address] = sum;
}

__global__ void __launch_bounds__(kWarp* kWorkers)
    factor_diagonals_kernel(PlanView plan, const int* panels, int columns, double* workspace) {
  const Panel& panel = plan.panels[panels[blockIdx.x]];
  factor_diagonal<Together>(column_of(workspace, columns) + panel.address, panel.width,
                            this_column() < columns);
}

__global__ void __launch_bounds__(kBlockThreads)
    solve_rows_kernel(PlanView plan, const RowTask* tasks, int count, int columns, double* workspace) {
  if (this_item() >= count || this_column() >= columns) return;
  const RowTask task = tasks[this_item()];
  const Panel panel = plan.panels[task.panel];
  solve_row_tile(column_of(workspace, columns) + panel.address, panel, task.first_row);
}

__global__ void __launch_bounds__(kBlockThreads)
    update_tiles_kernel(const TileTask* tasks, int count, const TileSource* sources, int columns,
                        double* all_workspace) {
  if (this_item() >= count || this_column() >= columns) return;
  const Workspace workspace = column_of(all_workspace, columns);
  const TileTask task = tasks[this_item()];
  double sums[kTile][kTile] = {};
  unsigned touched = 0;  // entries past the panel's edge belong to other tiles
  for (int s = task.first_source; s < task.last_source; ++s) {
    const TileSource source = sources[s];
    add_tile_product(workspace + source.address, source.width, source.width, source.rows, source.columns,
                     sums);
    MIMC_UNROLLED
    for (int e = 0; e < kTile * kTile; ++e)
      touched |= source.rows[e / kTile] >= 0 && source.columns[e % kTile] >= 0 ? 1U << e : 0;
  }
  MIMC_UNROLLED
  for (int e = 0; e < kTile * kTile; ++e) {
    if ((touched >> e & 1) != 0)
      workspace[task.address + e / kTile * task.stride + e % kTile] -= sums[e / kTile][e % kTile];
  }
}

__global__ void __launch_bounds__(kBlockThreads)
    start_substitution_kernel(PlanView plan, int columns, double* solution) {
  if (this_item() == 0 && this_column() < columns)
    start_solution(plan.panels[plan.panel_count - 1], column_of(solution, columns));
}

__global__ void __launch_bounds__(kWarp* kWorkers)
    substitute_kernel(PlanView plan, const int* panels, int columns, double* workspace, double* solution) {
  const Panel panel = plan.panels[panels[blockIdx.x]];
  substitute_panel<Together>(plan, panel, column_of(workspace, columns) + panel.address,
                             column_of(solution, columns), this_column() < columns);
}

}  // namespace

void assemble(cudaStream_t stream, const PlanView& plan, const int* entry_starts, int entries, int columns,
              const double* slots, double* workspace) {
  launch_over(assemble_kernel, entries, columns, stream, plan, entry_starts, entries, columns, slots,
              workspace);
}

void factor_diagonals(cudaStream_t stream, const PlanView& plan, const int* panels, int count, int columns,
                      double* workspace) {
  launch_teams(factor_diagonals_kernel, count, columns, stream, plan, panels, columns, workspace);
}

void solve_rows(cudaStream_t stream, const PlanView& plan, const RowTask* tasks, int count, int columns,
                double* workspace) {
  launch_over(solve_rows_kernel, count, columns, stream, plan, tasks, count, columns, workspace);
}

void update_tiles(cudaStream_t stream, const TileTask* tasks, int count, const TileSource* sources,
                  int columns, double* workspace) {
  launch_over(update_tiles_kernel, count, columns, stream, tasks, count, sources, columns, workspace);
}

void start_substitution(cudaStream_t stream, const PlanView& plan, int columns, double* solution) {
  launch_over(start_substitution_kernel, 1, columns, stream, plan, columns, solution);
}

void substitute(cudaStream_t stream, const PlanView& plan, const int* panels, int count, int columns,
                double* workspace, double* solution) {
  launch_teams(substitute_kernel, count, columns, stream, plan, panels, columns, workspace, solution);
}

}  // namespace mimc::cuda
