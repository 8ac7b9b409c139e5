#pragma once

#include "backend/cuda/resident.hpp"
#include "cuda/fronts.hpp"

namespace mimc::cuda {

/// Solves the systems of one mesh, on a stream of its own, so that meshes overlap. Its waves are one graph,
/// which is kept from batch to batch and only given new arguments.
class MeshSolver {
 public:
  explicit MeshSolver(int multiprocessors);

  /// Starts once `ready` has happened. Returns the event of its end.
  cudaEvent_t start(const DeviceMesh& mesh, const Systems& systems, cudaEvent_t ready);

 private:
  using Executable = Owned<cudaGraphExec_t, cudaGraphExecDestroy>;

  [[nodiscard]] Teams teams(int first, int last, int columns, int shared_rows, int tasks) const;
  void queue_wave(const FrontWave& wave, const Systems& systems, bool keeps_panels) const;
  void queue(const DeviceMesh& mesh, const Systems& systems) const;
  cudaGraphExec_t record(const DeviceMesh& mesh, const Systems& systems);

  int multiprocessors_;
  Stream stream_ = make_stream();
  Event done_;
  std::map<std::size_t, Executable> graphs_;  ///< by their number of nodes, which is all of their topology
  cudaGraphExec_t latest_ = nullptr;
  Systems latest_systems_{};
};

}  // namespace mimc::cuda
