// The device's memory, and the copies in it of what operations refer to: plans, tables and lists.

#pragma once

#include <set>

#include "backend/cuda/region.hpp"
#include "backend/program.hpp"
#include "cuda/tasks.hpp"
#include "support/weak_map.hpp"

namespace mimc::cuda {

struct DeviceGridLevel {
  PatternView pattern;
  SparseView assembly, prolongation, restriction;
};

struct DeviceSolver {
  LinearSolver* solver;
  // The direct solve; with multigrid, that of its coarsest level.
  const Plan* plan;
  const WaveSchedule* schedule;
  WavesView waves;
  SparseView extraction;

  const Multigrid* multigrid = nullptr;
  std::vector<DeviceGridLevel> levels{};
  SegmentsView vector{}, border{};
  SparseView iterated_extraction{};
};

/// A tabulated one is a single dense contraction, with no gather and no average.
struct DeviceComposition {
  SparseView gather{};
  std::vector<ContractionView> contractions;
};

using Products = std::vector<CoefficientProduct>;
using MaximaStages = std::vector<Maxima>;

/// What a program needs on the device.
struct Needs {
  /// `bytes` of scratch go to each sample of a batch.
  Needs(const Program& program, std::size_t bytes);

  std::size_t scratch_bytes;
  bool sobol = false;
  std::set<std::shared_ptr<const Kriging>> krigings;
  std::set<std::shared_ptr<const Composition>> compositions;
  std::set<std::shared_ptr<const Products>> products;
  std::set<std::shared_ptr<LinearSolver>> solvers;
  std::set<std::shared_ptr<const MaximaStages>> maxima;
};

/// The device's memory, which is one allocation, and the plans and tables in it. Each is copied when it is
/// first needed, and stays while there is room.
class Resident {
 public:
  explicit Resident(Bus& bus) : bus_(bus) {}

  /// Makes `needs` resident, and leaves `reserved` bytes and room for a batch. To do so it may drop all else,
  /// and take a larger allocation. Throws OutOfDeviceMemory.
  void load(const Needs& needs, std::size_t reserved);
  /// The same, if that drops nothing and leaves half the memory to batches.
  bool load_beside(const Needs& needs, std::size_t reserved);

  [[nodiscard]] const KrigingView& of(const op::Krige& krige) const { return krigings_.at(krige.map); }
  [[nodiscard]] const DeviceComposition& of(const op::Compose& compose) const {
    return compositions_.at(compose.map);
  }
  [[nodiscard]] const SparseView& average_of(const op::Compose& compose) const {
    return averages_.at(compose.map->average);
  }
  [[nodiscard]] const CoefficientProduct* of(const op::Coefficients& coefficients) const {
    return products_.at(coefficients.products);
  }
  [[nodiscard]] const DeviceSolver& of(const op::Solve& solve) const { return solvers_.at(solve.solver); }
  /// Tasks with no samples.
  [[nodiscard]] const std::vector<TakeMaxima>& of(const op::TakeMaxima& maxima) const {
    return maxima_.at(maxima.stages);
  }
  [[nodiscard]] const std::uint32_t* sobol_table() const { return sobol_; }

  /// For the arrays of a batch, and for its lists of tasks.
  [[nodiscard]] Region scratch() const { return free_; }
  [[nodiscard]] Region lists() const { return lists_; }

 private:
  void for_all_missing(const Needs& needs, const auto& visit);
  std::size_t missing_bytes(const Needs& needs);
  [[nodiscard]] bool has_solvers_of(const Needs& needs) const;
  void copy(const Needs& needs);
  void drop_all();
  void allocate(std::size_t wanted, std::size_t least);

  Bus& bus_;
  DeviceArray<char> memory_;
  bool is_at_ceiling_ = false;  ///< the last allocation got less than it wanted
  Region lists_, free_;
  WeakMap<Kriging, KrigingView> krigings_;
  WeakMap<Composition, DeviceComposition> compositions_;
  WeakMap<CellAverage, SparseView> averages_;
  WeakMap<Products, const CoefficientProduct*> products_;
  WeakMap<LinearSolver, DeviceSolver> solvers_;
  WeakMap<MaximaStages, std::vector<TakeMaxima>> maxima_;
  const std::uint32_t* sobol_ = nullptr;
};

}  // namespace mimc::cuda
