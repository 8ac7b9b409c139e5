#include "backend/cuda/graph.hpp"

namespace mimc::cuda {
namespace {

/// The arrays of a mesh are placed together, so one of them stands for all.
bool is_same(const Systems& one, const Systems& other) {
  return one.waves.fronts == other.waves.fronts && one.coefficients == other.coefficients &&
         one.workspace == other.workspace && one.columns == other.columns;
}

}  // namespace

cudaGraphExec_t Graph::record(cudaStream_t stream, const std::function<void()>& queue) {
  Owned<cudaGraph_t, cudaGraphDestroy> graph;
  MIMC_CHECKED(cudaStreamBeginCapture, stream, cudaStreamCaptureModeThreadLocal);
  try {
    queue();
  } catch (...) {
    static_cast<void>(cudaStreamEndCapture(stream, graph.receive()));
    throw;
  }
  MIMC_CHECKED(cudaStreamEndCapture, stream, graph.receive());
  std::size_t nodes = 0;
  MIMC_CHECKED(cudaGraphGetNodes, graph, nullptr, &nodes);
  Executable& kept = graphs_[nodes];
  if (cudaGraphExecUpdateResultInfo result{};
      kept == nullptr || cudaGraphExecUpdate(kept, graph, &result) != cudaSuccess) {
    static_cast<void>(cudaGetLastError());
    kept = {};
    MIMC_CHECKED(cudaGraphInstantiate, kept.receive(), graph, 0);
  }
  return kept;
}

void Graph::launch(cudaStream_t stream, const Systems& systems, const std::function<void()>& queue) {
  if (latest_ == nullptr || !is_same(systems, latest_systems_)) {
    latest_ = nullptr;  // in case it throws
    latest_ = record(stream, queue);
    latest_systems_ = systems;
  }
  MIMC_CHECKED(cudaGraphLaunch, latest_, stream);
}

}  // namespace mimc::cuda
