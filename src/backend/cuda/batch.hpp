#pragma once

#include "backend/cuda/iteration.hpp"
#include "backend/cuda/task_list.hpp"
#include "backend/engine.hpp"
#include "support/machine.hpp"

namespace mimc::cuda {

/// A direct solve has a stream of its own, so that meshes overlap.
struct MeshQueue {
  Stream stream = make_stream();
  Event done = make_event();
  Graph graph;
};

/// What lasts from batch to batch.
struct Device {
  Device(Discretisation& problem, int number);

  const Parameters& parameters;
  Parameters::Evaluator evaluate_factors;
  int multiprocessors;
  Bus bus;
  Resident resident;
  Event ready = make_event();
  std::map<int, MeshQueue> queues;  ///< by level
};

/// Samples of any terms that go through the stages together: one launch for each stage, and one pass on each
/// mesh. Its arrays are rows x samples, and every count of samples must fill whole sectors.
class DeviceBatch {
 public:
  /// The scratch that each sample of a pass takes.
  static std::size_t composing_bytes(const Recipe::Pass& pass, const Parameters& parameters);
  static std::size_t solving_bytes(Discretisation& problem, int level);

  DeviceBatch(Device& device, Region scratch)
      : device_(device), scratch_(scratch), lists_(device.resident.lists()) {}

  struct Drawn {
    const double* normals;
    const double* weights;  ///< null if no normal is widened
    std::map<int, std::vector<double>>
        of_parameters{};  ///< by row; on the host, which evaluates their formulas
  };
  Drawn draw(const NormalLayout& inputs, std::int64_t first, int samples, bool widens);

  /// Where a mesh's systems take their coefficients and leave their components.
  struct MeshArrays {
    double* coefficients;
    const double* components;
  };
  MeshArrays add_mesh(int level, int columns);

  /// Fills the coefficients of `solves`, side by side from `coefficients` on, with rows that are `stride`
  /// apart.
  void compose(const Recipe::Pass& pass, std::span<const Recipe::Solve> solves, const Drawn& drawn,
               int samples, double* coefficients, int stride);

  void add_difference(const Difference& difference) { differences_.add(difference); }

  Region& scratch() { return scratch_; }
  Region& lists() { return lists_; }

  /// Queues all that was added. With a profile, it waits for each stage and adds its time.
  void launch_all(StageSeconds* profile);

 private:
  const double* compose_segment(const Recipe::Segment& segment, const double* normals, int samples);
  const double* upload_factors(const Drawn& drawn, const Recipe::Setting& setting,
                               std::span<const int> wanted, int samples);
  const double* mix(const Recipe::Pass& pass, const Drawn& drawn, int samples);
  const double* read_out(const DeviceMesh& mesh, const double* outputs, int columns);
  void solve();

  Device& device_;
  Region scratch_, lists_;
  TaskList<Draw> draws_;
  TaskList<Widen> widenings_;
  TaskList<SparseProduct> gathers_, averages_, fields_;
  std::array<TaskList<Contract>, 3> contractions_;  ///< by axis
  std::array<TaskList<Mix>, 2> mixes_;              ///< by step
  TaskList<Exponentiate> exponentials_;
  TaskList<MultiplyCoefficients> products_;
  std::array<TaskList<TakeMaxima>, 2> maxima_;  ///< by stage
  TaskList<Difference> differences_;
  std::map<int, Systems, std::greater<>> meshes_;  ///< the finest takes longest, and starts first
  std::map<int, IterativeSystems> iterative_meshes_;
};

}  // namespace mimc::cuda
