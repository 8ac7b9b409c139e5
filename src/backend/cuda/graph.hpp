// Records a solver's launches, to replay them as one.

#pragma once

#include <functional>
#include <map>

#include "backend/cuda/runtime.hpp"
#include "cuda/fronts.hpp"

namespace mimc::cuda {

/// The launches of one solver as a graph, which is kept from batch to batch and only given new
/// arguments.
class Graph {
 public:
  /// `queue` launches kernels on `stream`, and nothing else. It is not called if `systems` are the last ones.
  void launch(cudaStream_t stream, const Systems& systems, const std::function<void()>& queue);

 private:
  using Executable = Owned<cudaGraphExec_t, cudaGraphExecDestroy>;

  cudaGraphExec_t record(cudaStream_t stream, const std::function<void()>& queue);

  std::map<std::size_t, Executable> graphs_;  ///< by their number of nodes, which is all of their topology
  cudaGraphExec_t latest_ = nullptr;
  Systems latest_systems_{};
};

}  // namespace mimc::cuda
