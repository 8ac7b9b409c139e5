// Work runs as late as CUDA allows: when the host waits for its stream, or a stream that runs waits for it.
// So a missing wait, or a pinned buffer that is reused too early, changes the result.

#pragma once

#include <cuda_runtime.h>

#include <functional>

#include "emulator/device.hpp"

namespace emulator {

using Work = std::function<void()>;

/// Queues `work`, or adds it to the graph that the stream is capturing.
void enqueue(cudaStream_t stream, Work work);
/// The same for a kernel, whose shape it checks.
cudaError_t enqueue_kernel(const cudaLaunchConfig_t& config, unsigned most_threads, Work work);
void synchronise(cudaStream_t stream);
void synchronise_all();

/// What cudaGetLastError will return.
cudaError_t& last_error();

/// The body of an entry point. Returns false after a fault, whether in `body` or before it.
bool succeeds(const Work& body);

inline cudaError_t runtime_call(const Work& body) {
  return succeeds(body) ? cudaSuccess : last_error() = cudaErrorLaunchFailure;
}

}  // namespace emulator
