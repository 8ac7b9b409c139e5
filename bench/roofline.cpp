// The tables of docs/gpu.md: what each CUDA kernel does for one evaluation, counted from the plan, and
// the rate that this allows on an A100. It is a model, and needs no GPU.
#include <fmt/format.h>

#include "backend/cuda/module.hpp"
#include "estimator/terms.hpp"
#include "problem/source.hpp"
#include "solver/waves.hpp"

namespace mimc::bench {
namespace {

// NVIDIA's figures for the A100 40 GB, without tensor cores.
constexpr double kPeakFlops = 9.7e12;
constexpr double kPeakBytes = 1.555e12;

struct Counts {
  const char* kernel;
  double flops;
  double least_values;   ///< read or written, if caches let each cross the bus once per launch
  double issued_values;  ///< if every load and store does
};

std::vector<Counts> count_waves(const Plan& plan) {
  const WaveSchedule waves = make_waves(plan);
  const double contributions = 2 * static_cast<double>(plan.assembly.size());
  const double written = plan.factor_entries + static_cast<double>(waves.entry_starts.size());
  Counts diagonals{"factor_diagonals", 0, 0, 0};
  Counts rows{"solve_rows", 0, 0, 0};
  const double tile_values = 2.0 * kTile * kTile * static_cast<double>(waves.tiles.size());
  Counts tiles{"update_tiles", 0, plan.factor_entries + tile_values, tile_values};
  for (const Panel& panel : plan.panels) {
    const double w = panel.width;
    const double h = panel.height;
    diagonals = {diagonals.kernel, diagonals.flops + w * w * w / 3, diagonals.least_values + w * w,
                 diagonals.issued_values + w * w * (1 + w / 2)};
    rows = {rows.kernel, rows.flops + h * w * w, rows.least_values + w * (2 * h + w / 2),
            rows.issued_values + h * w * (2 + 9 * w / 32)};
  }
  for (const TileSource& source : waves.sources) {
    const auto present = [](const auto& numbers) {
      return std::ranges::count_if(numbers, [](int number) { return number >= 0; });
    };
    tiles.flops += (2.0 * kTile + 1) * kTile * source.width;
    tiles.issued_values +=
        static_cast<double>(source.width * (1 + present(source.rows) + present(source.columns)));
  }
  return {{"clear, assemble", 2 * contributions, written + plan.slots, written + contributions},
          diagonals,
          rows,
          tiles};
}

std::vector<Counts> count_kernels(Discretisation& problem, int level) {
  const Recipe recipe = problem.recipe(plain_term({level, 0, 0}));
  const Plan& plan = problem.plan(level);
  const double normals = recipe.inputs.rows();
  const double cells = plan.slots;
  double composed = normals + cells;
  for (const auto& segment : recipe.passes[0].segments) {
    for (const Contraction& stage : segment.map->contractions)
      composed += 2 * static_cast<double>(stage.outputs());
  }
  std::vector<Counts> all = {
      {"draw", 90 * normals, normals, normals},
      {"cuBLAS, cuSPARSE, contract", 2 * recipe.passes[0].compose_work, composed, composed},
      {"exponentiate", 30 * cells, 2 * cells, 2 * cells}};
  const double contributions = 2 * static_cast<double>(plan.assembly.size());
  if (plan.unknowns > cuda::kMostUnknownsPerThread) {
    std::ranges::copy(count_waves(problem.levels().factor_plan(level)), std::back_inserter(all));
  } else {
    all.push_back(
        {"eliminate", 2 * (plan.multiply_adds + contributions), cells + plan.workspace,
         3 * plan.factor_entries + 2 * (contributions + plan.updated_entries) + plan.multiply_adds});
  }
  return all;
}

void print_model(Discretisation& problem, int level) {
  fmt::print("\n| Kernel, at {} nodes | Flops | Bytes, least | Bytes, issued |\n|---|--:|--:|--:|\n",
             problem.meshes()[level].node_count());
  double best = 0;
  double uncached = 0;
  for (const Counts& counts : count_kernels(problem, level)) {
    fmt::print("| {} | {:.1e} | {:.1e} | {:.1e} |\n", counts.kernel, counts.flops, 8 * counts.least_values,
               8 * counts.issued_values);
    best += std::max(counts.flops / kPeakFlops, 8 * counts.least_values / kPeakBytes);
    uncached += std::max(counts.flops / kPeakFlops, 8 * counts.issued_values / kPeakBytes);
  }
  fmt::print("| **Modelled evaluations per second** | | {:.1e} | {:.1e} |\n", 1 / best, 1 / uncached);
}

}  // namespace
}  // namespace mimc::bench

int main() {
  try {
    mimc::Discretisation problem(mimc::parse_problem(mimc::source_from_example("heat_exchanger")));
    for (const int level : {0, 10}) mimc::bench::print_model(problem, level);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "mimc_roofline: %s\n", error.what());
    return 1;
  }
}
