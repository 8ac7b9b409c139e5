// Streams, events and graphs. Every stream is non-blocking, so the default one is ordered with no other.
#include "emulator/streams.hpp"

#include <chrono>
#include <cstdio>
#include <deque>
#include <memory>
#include <optional>
#include <utility>

#include "emulator/memory.hpp"

namespace emulator {
namespace {

/// For each stream, how many of its steps have happened before.
using Clock = std::map<cudaStream_t, std::size_t>;

}  // namespace
}  // namespace emulator

struct CUgraph_st {
  std::vector<emulator::Work> nodes;
};
struct CUgraphExec_st : CUgraph_st {};

struct CUstream_st {
  struct Step {
    emulator::Work work;
    emulator::Clock after;
  };

  std::deque<Step> pending;
  std::size_t done = 0;
  emulator::Clock clock;  ///< of its next step
  std::optional<CUgraph_st> capture;
  bool is_destroyed = false;
};

struct CUevent_st {
  bool is_timed;
  emulator::Clock clock{};
  std::shared_ptr<double> milliseconds{};
};

namespace emulator {
namespace {

constexpr std::size_t kMostSharedBytes = 48 << 10;

struct Finished {
  std::uint64_t operation;
  cudaStream_t stream;
  std::size_t step;
};

struct Timeline {
  std::deque<CUstream_st> streams{1};
  Clock awaited;  ///< by the host
  std::vector<Finished> not_awaited;
  std::uint64_t operations = 0;
};

/// It outlives static objects that own streams.
Timeline& timeline() {
  static Timeline& all = *new Timeline;
  return all;
}

CUstream_st& stream_of(cudaStream_t handle) {
  CUstream_st& stream = handle == nullptr ? timeline().streams[0] : *handle;
  require(!stream.is_destroyed, "a stream is used after it was destroyed");
  return stream;
}

CUstream_st& not_capturing(cudaStream_t handle) {
  require(!stream_of(handle).capture, "only kernels may be queued on a stream while it is captured");
  return stream_of(handle);
}

void join(Clock& clock, const Clock& other) {
  for (const auto& [stream, steps] : other) clock[stream] = std::max(clock[stream], steps);
}

void run_up_to(const Clock& clock) {
  for (const auto& [stream, steps] : clock) {
    while (stream->done < steps) {
      run_up_to(stream->pending.front().after);
      CUstream_st::Step step = std::move(stream->pending.front());
      stream->pending.pop_front();
      std::vector<std::uint64_t> concurrent;
      for (const Finished& other : timeline().not_awaited) {
        if (other.step >= step.after[other.stream]) concurrent.push_back(other.operation);
      }
      order().start_operation(++timeline().operations, std::move(concurrent));
      timeline().not_awaited.push_back({timeline().operations, stream, stream->done++});
      if (fault().empty()) succeeds(step.work);
    }
  }
}

void await(const Clock& clock) {
  const DeviceAccess access;
  run_up_to(clock);
  join(timeline().awaited, clock);
  if (std::ranges::all_of(timeline().streams, [](const CUstream_st& each) { return each.pending.empty(); }))
    std::erase_if(timeline().not_awaited,
                  [](const Finished& each) { return each.step < timeline().awaited[each.stream]; });
  DeviceAccess::check_bands();
}

}  // namespace

Order& order() {
  static Order& now = *new Order;
  return now;
}

cudaError_t& last_error() {
  static cudaError_t error = cudaSuccess;
  return error;
}

bool succeeds(const Work& body) {
  try {
    body();
  } catch (const Fault& error) {
    std::fprintf(stderr, "emulated GPU: %s\n", error.what());
    if (fault().empty()) fault() = error.what();
  }
  return fault().empty();
}

void enqueue(cudaStream_t handle, Work work) {
  CUstream_st& stream = not_capturing(handle);
  join(stream.clock, timeline().awaited);
  stream.pending.push_back({std::move(work), stream.clock});
  ++stream.clock[&stream];
}

cudaError_t enqueue_kernel(const cudaLaunchConfig_t& config, unsigned most_threads, Work work) {
  return runtime_call([&] {
    const dim3 grid = config.gridDim;
    const dim3 block = config.blockDim;
    const unsigned threads = block.x * block.y * block.z;
    require(grid.x - 1 < INT32_MAX && grid.y - 1 < 65535 && grid.z - 1 < 65535 &&
                threads - 1 < most_threads && block.z <= 64 && config.dynamicSmemBytes <= kMostSharedBytes,
            "an invalid launch: its grid, block or shared memory is beyond the limits");
    if (auto& capture = stream_of(config.stream).capture) return capture->nodes.push_back(std::move(work));
    ++counts().launches;
    enqueue(config.stream, std::move(work));
  });
}

void synchronise(cudaStream_t stream) {
  ++counts().waits;
  await(not_capturing(stream).clock);
}

void synchronise_all() {
  Clock all;
  for (const CUstream_st& stream : timeline().streams) join(all, stream.clock);
  await(all);
}

}  // namespace emulator

using emulator::counts;
using emulator::require;
using emulator::runtime_call;

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return runtime_call([&] {
    require(flags == cudaStreamNonBlocking, "only non-blocking streams are emulated");
    *stream = &emulator::timeline().streams.emplace_back();
  });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return runtime_call([&] { emulator::not_capturing(stream).is_destroyed = true; });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return runtime_call([&] { emulator::synchronise(stream); });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  return runtime_call([&] { emulator::join(emulator::not_capturing(stream).clock, event->clock); });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  return runtime_call([&] { *event = new CUevent_st{(flags & cudaEventDisableTiming) == 0}; });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return runtime_call([&] { delete event; });
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return runtime_call([&] {
    if (event->is_timed) {
      emulator::enqueue(stream, [time = event->milliseconds = std::make_shared<double>(-1)] {
        *time = std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now().time_since_epoch())
                    .count();
      });
    }
    event->clock = emulator::not_capturing(stream).clock;
  });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  ++counts().waits;
  return runtime_call([&] { emulator::await(event->clock); });
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return runtime_call([&] {
    for (cudaEvent_t event : {start, end})
      require(event->milliseconds && *event->milliseconds >= 0, "an event has no time, or none yet");
    *milliseconds = static_cast<float>(*end->milliseconds - *start->milliseconds);
  });
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode /*mode*/) {
  return runtime_call([&] {
    require(stream != nullptr, "the default stream cannot be captured");
    emulator::not_capturing(stream).capture.emplace();
  });
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
  return runtime_call([&] {
    require(emulator::stream_of(stream).capture.has_value(), "the stream is not being captured");
    *graph = new CUgraph_st(*std::exchange(stream->capture, {}));
  });
}

cudaError_t cudaGraphGetNodes(cudaGraph_t graph, cudaGraphNode_t* nodes, std::size_t* count) {
  *count = graph->nodes.size();
  return runtime_call([&] { require(nodes == nullptr, "nodes can only be counted"); });
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t* executable, cudaGraph_t graph,
                                 unsigned long long /*flags*/) {
  ++counts().instantiations;
  return runtime_call([&] { *executable = new CUgraphExec_st{*graph}; });
}

cudaError_t cudaGraphExecUpdate(cudaGraphExec_t executable, cudaGraph_t graph,
                                cudaGraphExecUpdateResultInfo* /*result*/) {
  if (executable->nodes.size() != graph->nodes.size())
    return emulator::last_error() = cudaErrorGraphExecUpdateFailure;
  return runtime_call([&] { executable->nodes = graph->nodes; });
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t executable, cudaStream_t stream) {
  ++counts().launches;
  ++counts().graph_launches;
  counts().graph_nodes += std::ssize(executable->nodes);
  return runtime_call([&] {
    for (const emulator::Work& node : executable->nodes) emulator::enqueue(stream, node);
  });
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  return runtime_call([&] { delete graph; });
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t executable) {
  return runtime_call([&] { delete executable; });
}
