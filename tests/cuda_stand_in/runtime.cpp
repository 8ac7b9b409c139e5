// Memory, streams and events. Each allocation ends at an inaccessible page, starts after a band of NaN
// that must stay intact, and is itself inaccessible except while queued work runs.
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstring>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "cuda_stand_in/device.hpp"

struct StandInStream {
  std::vector<std::function<void()>> queue;
};

struct StandInEvent {
  cudaStream_t stream = nullptr;
  std::shared_ptr<double> milliseconds = std::make_shared<double>(-1);
};

namespace stand_in {
namespace {

constexpr int kNanByte = 0xff;

struct Allocation {
  char* pages;
  std::size_t page_bytes;
  std::size_t bytes;
};

std::map<const char*, Allocation> allocations;
std::size_t bytes_in_use = 0;
std::vector<cudaStream_t> streams;

std::size_t page_size() {
  return sysconf(_SC_PAGESIZE);
}

void run_on_device(const std::vector<std::function<void()>>& work) {
  if (work.empty()) return;
  for (const auto& [start, allocation] : allocations)
    mprotect(allocation.pages, allocation.page_bytes, PROT_READ | PROT_WRITE);
  for (const auto& step : work) step();
  for (const auto& [start, allocation] : allocations) {
    if (!std::all_of<const char*>(allocation.pages, start,
                                  [](char byte) { return byte == static_cast<char>(kNanByte); })) {
      die("a write before the start of an allocation");
    }
    mprotect(allocation.pages, allocation.page_bytes, PROT_NONE);
  }
}

/// The default stream waits for all the others.
void drain(cudaStream_t only) {
  for (cudaStream_t stream : streams) {
    if (only == nullptr || stream == only) run_on_device(std::exchange(stream->queue, {}));
  }
}

}  // namespace

Device& device() {
  static Device state;
  return state;
}

void die(const char* fault) {
  std::fprintf(stderr, "CUDA stand-in: %s\n", fault);
  std::abort();
}

void enqueue(cudaStream_t stream, std::function<void()> work) {
  if (stream != nullptr) return stream->queue.push_back(std::move(work));
  drain(nullptr);
  run_on_device({work});
}

bool is_device_range(const void* pointer, std::size_t bytes) {
  const auto* begin = static_cast<const char*>(pointer);
  auto holder = allocations.upper_bound(begin);
  return holder != allocations.begin() && (--holder, begin + bytes <= holder->first + holder->second.bytes);
}

void require_device_pointer(const void* pointer) {
  if (pointer != nullptr && !is_device_range(pointer, 0)) die("a kernel was given a host pointer");
}

}  // namespace stand_in

using stand_in::device;

const char* cudaGetErrorString(cudaError_t error) {
  if (error == cudaErrorMemoryAllocation) return "out of memory";
  return error == cudaErrorInvalidConfiguration ? "invalid configuration argument" : "invalid argument";
}

cudaError_t cudaGetDeviceCount(int* count) {
  *count = 1;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  return device == 0 ? cudaSuccess : cudaErrorInvalidDevice;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  *properties = {"stand-in", 0, 0, stand_in::device().capacity};
  return cudaSetDevice(device);
}

cudaError_t cudaMalloc(void** pointer, std::size_t bytes) {
  using namespace stand_in;
  if (bytes_in_use + bytes > device().capacity) {
    ++device().failed_allocations;
    return cudaErrorMemoryAllocation;
  }
  const std::size_t padded = (bytes + 7) / 8 * 8;
  const std::size_t page_bytes = (padded + 64 + page_size() - 1) / page_size() * page_size();
  auto* pages = static_cast<char*>(mmap(nullptr, page_bytes + 2 * page_size(), PROT_NONE,
                                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) +
                page_size();
  mprotect(pages, page_bytes, PROT_READ | PROT_WRITE);
  std::memset(pages, kNanByte, page_bytes);
  mprotect(pages, page_bytes, PROT_NONE);
  *pointer = pages + page_bytes - padded;
  allocations[static_cast<char*>(*pointer)] = {pages, page_bytes, bytes};
  bytes_in_use += bytes;
  ++device().allocations;
  return cudaSuccess;
}

cudaError_t cudaFree(void* pointer) {
  using namespace stand_in;
  drain(nullptr);
  const auto found = allocations.find(static_cast<char*>(pointer));
  if (found == allocations.end()) die("cudaFree of a pointer that cudaMalloc did not give");
  munmap(found->second.pages - page_size(), found->second.page_bytes + 2 * page_size());
  bytes_in_use -= found->second.bytes;
  allocations.erase(found);
  return cudaSuccess;
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *total = device().capacity;
  *free = device().overstates_free_memory ? std::size_t{1} << 40 : *total - stand_in::bytes_in_use;
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  const bool upload = kind == cudaMemcpyHostToDevice;
  if (!stand_in::is_device_range(upload ? to : from, bytes) ||
      stand_in::is_device_range(upload ? from : to, 1))
    return cudaErrorInvalidValue;
  if (upload) {
    const auto* begin = static_cast<const char*>(from);
    stand_in::enqueue(stream, [to, staged = std::vector(begin, begin + bytes)] {
      std::memcpy(to, staged.data(), staged.size());
    });
  } else {
    device().bytes_to_host += bytes;
    stand_in::enqueue(stream, [=] { std::memcpy(to, from, bytes); });
  }
  return cudaSuccess;
}

cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  return cudaMemcpyAsync(to, from, bytes, kind, nullptr);
}

cudaError_t cudaMemsetAsync(void* to, int byte, std::size_t bytes, cudaStream_t stream) {
  if (!stand_in::is_device_range(to, bytes)) return cudaErrorInvalidValue;
  stand_in::enqueue(stream, [=] { std::memset(to, byte, bytes); });
  return cudaSuccess;
}

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  stand_in::streams.push_back(*stream = new StandInStream);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  stand_in::drain(stream);
  std::erase(stand_in::streams, stream);
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  stand_in::drain(stream);
  return cudaSuccess;
}

cudaError_t cudaEventCreate(cudaEvent_t* event) {
  *event = new StandInEvent;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  event->stream = stream;
  stand_in::enqueue(stream, [time = event->milliseconds] {
    *time = std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now().time_since_epoch())
                .count();
  });
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return cudaStreamSynchronize(event->stream);
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  if (*start->milliseconds < 0 || *end->milliseconds < 0) return cudaErrorNotReady;
  *milliseconds = static_cast<float>(*end->milliseconds - *start->milliseconds);
  return cudaSuccess;
}
