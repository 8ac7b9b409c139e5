#pragma once

#include <set>

#include "backend/cuda/region.hpp"
#include "cuda/tasks.hpp"
#include "linalg/waves.hpp"
#include "physics/discretisation.hpp"

namespace mimc::cuda {

struct DeviceGridLevel {
  PatternView pattern;
  SparseView assembly, prolongation, restriction;
};

struct DeviceMesh {
  LevelSolver* solver;
  // The direct solve; with multigrid, that of its coarsest level.
  const Plan* plan;
  const WaveSchedule* schedule;
  WavesView waves;
  SparseView extraction;

  const Multigrid* multigrid = nullptr;
  std::vector<DeviceGridLevel> levels{};
  SegmentsView vector{}, border{};
  SparseView iterated_extraction{};

  const CoefficientProduct* products = nullptr;
  std::vector<TakeMaxima> readout{};  ///< with no samples
};

/// A tabulated one is a single dense contraction, with no gather and no average.
struct DeviceComposition {
  SparseView gather{};
  std::vector<ContractionView> contractions;
  SparseView average{};
};

/// What some work needs on the device.
struct Needs {
  std::set<int> levels;
  std::set<std::shared_ptr<const Composition>> maps;
  bool sobol = false;
  std::size_t scratch_bytes = 0;  ///< for each sample of a batch
  std::set<std::shared_ptr<const Kriging>> krigings{};

  /// All but its scratch.
  void add(const Recipe::Pass& pass);
};

/// The device's memory, which is one allocation, and the plans and tables in it. Each is copied when it is
/// first needed, and stays while there is room.
class Resident {
 public:
  Resident(Discretisation& problem, Bus& bus) : problem_(problem), bus_(bus) {}

  /// Makes `needs` resident, and leaves `reserved` bytes and room for a batch. To do so it may drop all else,
  /// and take a larger allocation. Throws OutOfDeviceMemory.
  void load(const Needs& needs, std::size_t reserved);
  /// The same, if that drops nothing and leaves half the memory to batches.
  bool load_beside(const Needs& needs, std::size_t reserved);

  [[nodiscard]] const DeviceMesh& mesh(int level) const { return meshes_.at(level); }
  [[nodiscard]] const DeviceComposition& composition(const std::shared_ptr<const Composition>& map) const {
    return compositions_.at(map);
  }
  [[nodiscard]] const KrigingView& kriging(const std::shared_ptr<const Kriging>& map) const {
    return krigings_.at(map);
  }
  [[nodiscard]] const std::uint32_t* sobol_table() const { return sobol_; }

  /// For the arrays of a batch, and for its lists of tasks.
  [[nodiscard]] Region scratch() const { return free_; }
  [[nodiscard]] Region lists() const { return lists_; }

 private:
  /// Keys that do not keep a composition alive, and are not reused while they are in a map.
  template <class Key, class Value>
  using WeakMap = std::map<std::weak_ptr<const Key>, Value, std::owner_less<>>;

  std::size_t missing_bytes(const Needs& needs);
  [[nodiscard]] bool has_meshes_of(const Needs& needs) const;
  void copy(const Needs& needs);
  void drop_all();
  void allocate(std::size_t wanted, std::size_t least);

  Discretisation& problem_;
  Bus& bus_;
  DeviceArray<char> memory_;
  bool is_at_ceiling_ = false;  ///< the last allocation got less than it wanted
  Region lists_, free_;
  std::map<int, DeviceMesh> meshes_;
  WeakMap<Composition, DeviceComposition> compositions_;
  WeakMap<CellAverage, SparseView> averages_;
  WeakMap<Kriging, KrigingView> krigings_;
  const std::uint32_t* sobol_ = nullptr;
};

}  // namespace mimc::cuda
