// Turns programs into tasks for the device: one launch for each kind of operation, and one pass for each
// solver.

#pragma once

#include "backend/cuda/iteration.hpp"
#include "backend/cuda/task_list.hpp"
#include "backend/engine.hpp"
#include "support/machine.hpp"

namespace mimc::cuda {

/// A direct solver has a stream of its own, so that solvers overlap.
struct SolverQueue {
  Stream stream = make_stream();
  Event done = make_event();
  Graph graph;
};

/// What lasts from batch to batch.
struct Device {
  explicit Device(int number) : multiprocessors(device_attribute(cudaDevAttrMultiProcessorCount, number)) {}

  int multiprocessors;
  Bus bus;
  Resident resident{bus};
  Event ready = make_event();
  WeakMap<LinearSolver, SolverQueue> queues;
  WeakMap<FormulaSet, FormulaSet::Evaluator> evaluators;
};

/// rows x samples on the device, which may be some columns of a wider array.
struct DeviceRows {
  double* data = nullptr;
  int stride = 0;  ///< from row to row
};

/// Some samples of a program.
struct Portion {
  const Program* program;
  std::int64_t first;
  int samples;                   ///< they fill whole sectors
  const Batch* input = nullptr;  ///< if the program takes one
};

/// Portions that go through the device together. What their programs need must be resident.
class DeviceBatch {
 public:
  /// The scratch that each sample takes.
  static std::size_t bytes_per_sample(const Program& program);

  DeviceBatch(Device& device, Region scratch, std::span<const Portion> portions);

  /// Where a portion's results will be.
  [[nodiscard]] const std::vector<DeviceRows>& results(std::size_t portion) const {
    return results_[portion];
  }
  void add_difference(const Difference& difference) { differences_.add(difference); }
  /// For what such a task points to.
  Region& lists() { return lists_; }

  /// Queues it all. With a profile, it waits for each stage and adds its time.
  void launch_all(StageSeconds* profile);

 private:
  /// All the solves of one solver, side by side.
  struct SolverColumns {
    std::shared_ptr<LinearSolver> solver;
    const DeviceSolver* resident;
    int count = 0;
    int taken = 0;
    double* coefficients = nullptr;
    double* outputs = nullptr;
    std::variant<Systems, IterativeSystems> systems{};
  };

  /// A portion while its steps are added.
  struct Frame : Portion {
    std::vector<DeviceRows> arrays{};              ///< per step
    std::map<int, const op::Solve*> solves{};      ///< by the step that has their coefficients
    std::map<std::pair<int, int>, Batch> quads{};  ///< of normals that formulas read, by step and number

    [[nodiscard]] DeviceRows at(const Array& array) const;
    /// For kernels that take no stride.
    [[nodiscard]] const double* dense(const Array& array) const;
  };

  void add_portion(const Portion& portion);
  double* take(std::int64_t rows, const Frame& frame) { return scratch_.take<double>(rows * frame.samples); }

  // Each adds the tasks of a step, and returns where its result will be.
  // random_input.cpp
  DeviceRows add(const op::Input& input, int step, Frame& frame);
  DeviceRows add(const op::Draw& draw, int step, Frame& frame);
  DeviceRows add(const op::Formulas& formulas, int step, Frame& frame);
  DeviceRows add(const op::Krige& krige, int step, Frame& frame);
  DeviceRows add(const op::Compose& compose, int step, Frame& frame);
  static std::int64_t state_rows(const op::Krige& krige);
  // maps.cpp
  DeviceRows add(const op::Coefficients& coefficients, int step, Frame& frame);
  DeviceRows add(const op::TakeMaxima& maxima, int step, Frame& frame);
  // solve.cpp
  DeviceRows add(const op::Solve& solve, int step, Frame& frame);
  void lay_out_solvers(std::span<const Portion> portions);
  void allocate(SolverColumns& columns);
  SolverColumns& columns_of(const op::Solve& solve);
  /// The next columns of the solver that reads a step, or else an array of its own. Also whether they are the
  /// first of that array.
  std::pair<DeviceRows, bool> place_for_solve(int step, const Frame& frame);
  void launch_solves();

  Device& device_;
  Region scratch_, lists_;
  std::vector<std::vector<DeviceRows>> results_;
  TaskList<Draw> draws_;
  TaskList<Widen> widenings_;
  std::array<TaskList<Krige>, 2> krigings_;  ///< by step
  TaskList<SparseProduct> gathers_, averages_, extractions_;
  std::array<TaskList<Contract>, 3> contractions_;  ///< by axis
  TaskList<Exponentiate> exponentials_;
  TaskList<MultiplyCoefficients> products_;
  std::vector<SolverColumns> solvers_;  ///< the one with the most work first
  std::array<TaskList<TakeMaxima>, op::TakeMaxima::kMostStages> maxima_;
  TaskList<Difference> differences_;
};

}  // namespace mimc::cuda
