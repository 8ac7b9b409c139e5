#pragma once

#include "backend/cuda/runtime.hpp"
#include "heat/discretisation.hpp"
#include "solver/waves.hpp"

namespace mimc::cuda {

struct DeviceSparse {
  explicit DeviceSparse(const SparseRows& matrix, std::int64_t column_count)
      : rows(matrix.rows()),
        columns(column_count),
        start(matrix.start),
        column(matrix.column),
        value(matrix.value) {}

  int rows;
  std::int64_t columns;
  DeviceArray<int> start, column;
  DeviceArray<double> value;
};

struct DeviceContraction {
  explicit DeviceContraction(const Contraction& stage);

  DeviceArray<double> factor;
  DeviceArray<int> group_start, function;
  ContractionView view;
};

struct DeviceComposition {
  std::shared_ptr<const Composition> host;
  DeviceArray<double> table;
  std::optional<DeviceSparse> gather;
  std::vector<DeviceContraction> contractions;
  const DeviceSparse* average = nullptr;
};

struct DevicePlan {
  explicit DevicePlan(const Plan& plan, const WaveSchedule& waves);

  int scalars, size, workspace;
  DeviceArray<Panel> panels;
  DeviceArray<int> rows, addresses;
  DeviceArray<Target> targets;
  DeviceArray<Contribution> assembly;
  DeviceSparse fields;
  PlanView view;
  // Empty if threads take whole samples.
  std::vector<WaveSchedule::Start> wave_starts;
  DeviceArray<int> wave_panels, entry_starts;
  DeviceArray<RowTask> row_tasks;
  DeviceArray<TileTask> tile_tasks;
  DeviceArray<TileSource> tile_sources;
};

/// The plans and tables on the device. Each is copied once, when first asked for.
class Resident {
 public:
  explicit Resident(Discretisation& problem) : problem_(problem) {}

  const DevicePlan& plan(int level);
  const DeviceComposition& composition(const std::shared_ptr<const Composition>& map);
  const std::uint32_t* sobol_table();

  // No stream may be busy during these two.
  /// Frees the compositions that the host has let go of.
  void drop_unused();
  void drop_all();

 private:
  Discretisation& problem_;
  std::map<int, DevicePlan> plans_;
  std::map<const Composition*, DeviceComposition> compositions_;
  std::map<const CellAverage*, DeviceSparse> averages_;
  DeviceArray<std::uint32_t> sobol_;
};

}  // namespace mimc::cuda
