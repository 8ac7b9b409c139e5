// The runtime's calls for devices, errors, memory and copies.
#include <cstdlib>
#include <cstring>
#include <utility>

#include "emulator/memory.hpp"
#include "emulator/streams.hpp"

namespace emulator {
namespace {

auto& pinned_ranges() {
  static auto& all = *new std::map<const char*, std::size_t>;
  return all;
}

bool is_pinned(const void* pointer, std::size_t bytes) {
  const auto* begin = static_cast<const char*>(pointer);
  auto found = pinned_ranges().upper_bound(begin);
  return found != pinned_ranges().begin() && (--found, begin + bytes <= found->first + found->second);
}

void enqueue_copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind, cudaStream_t stream) {
  const bool is_upload = kind == cudaMemcpyHostToDevice;
  require(is_upload || kind == cudaMemcpyDeviceToHost, "only copies to and from the host are emulated");
  ++counts().copies;
  if (!is_upload) counts().bytes_to_host += bytes;
  enqueue(stream, [=] {
    use_range(is_upload ? to : from, bytes, is_upload);
    std::memcpy(to, from, bytes);
  });
}

}  // namespace

Settings& settings() {
  static Settings chosen = [] {
    Settings given;
    if (const char* bytes = std::getenv("MIMC_EMULATED_BYTES"))
      given.capacity = static_cast<std::size_t>(std::strtod(bytes, nullptr));
    if (const char* count = std::getenv("MIMC_EMULATED_MULTIPROCESSORS"))
      given.multiprocessors = std::stoi(count);
    return given;
  }();
  return chosen;
}

Counts& counts() {
  static Counts& so_far = *new Counts;
  return so_far;
}

std::string& fault() {
  static std::string& message = *new std::string;
  return message;
}

void reset(const Settings& chosen) {
  settings() = chosen;
  counts() = {};
  fault().clear();
  last_error() = cudaSuccess;
}

}  // namespace emulator

const char* cudaGetErrorString(cudaError_t error) {
  if (error == cudaErrorMemoryAllocation) return "out of memory";
  return emulator::fault().empty() ? "invalid argument" : emulator::fault().c_str();
}

const char* cudaGetErrorName(cudaError_t /*error*/) {
  return "cudaError";
}

cudaError_t cudaPeekAtLastError() {
  return emulator::last_error();
}

cudaError_t cudaGetLastError() {
  return std::exchange(emulator::last_error(), cudaSuccess);
}

cudaError_t cudaGetDeviceCount(int* count) {
  *count = 1;
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
  *device = 0;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  return device == 0 ? cudaSuccess : emulator::last_error() = cudaErrorInvalidDevice;
}

cudaError_t cudaDriverGetVersion(int* version) {
  *version = 0;
  return cudaSuccess;
}

cudaError_t cudaRuntimeGetVersion(int* version) {
  return cudaDriverGetVersion(version);
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  *properties = {};
  std::strcpy(properties->name, "emulated on the CPU");
  properties->major = 8;
  properties->totalGlobalMem = emulator::settings().capacity;
  return cudaSetDevice(device);
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int /*device*/) {
  const std::map<cudaDeviceAttr, int> known = {
      {cudaDevAttrMultiProcessorCount, emulator::settings().multiprocessors},
      {cudaDevAttrComputeCapabilityMajor, 8},
      {cudaDevAttrComputeCapabilityMinor, 0},
      {cudaDevAttrClockRate, 1'410'000},
      {cudaDevAttrMemoryClockRate, 1'215'000},
      {cudaDevAttrGlobalMemoryBusWidth, 5120},
      {cudaDevAttrSingleToDoublePrecisionPerfRatio, 2}};
  return emulator::runtime_call([&] {
    emulator::require(known.contains(attribute), "that attribute is not emulated");
    *value = known.at(attribute);
  });
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *total = emulator::settings().capacity;
  *free = emulator::settings().overstates_free_memory ? std::size_t{1} << 40
                                                      : *total - std::min(*total, emulator::bytes_in_use());
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** pointer, std::size_t bytes) {
  if (emulator::bytes_in_use() + bytes > emulator::settings().capacity) {
    ++emulator::counts().failed_allocations;
    return emulator::last_error() = cudaErrorMemoryAllocation;
  }
  ++emulator::counts().allocations;
  return emulator::runtime_call([&] { *pointer = emulator::allocate(bytes); });
}

cudaError_t cudaFree(void* pointer) {
  emulator::succeeds(emulator::synchronise_all);
  return emulator::runtime_call([&] { emulator::deallocate(pointer); });
}

cudaError_t cudaMallocHost(void** pointer, std::size_t bytes) {
  *pointer = std::malloc(bytes);
  emulator::pinned_ranges()[static_cast<char*>(*pointer)] = bytes;
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* pointer) {
  emulator::succeeds(emulator::synchronise_all);
  emulator::pinned_ranges().erase(static_cast<char*>(pointer));
  std::free(pointer);
  return cudaSuccess;
}

cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  return emulator::runtime_call([&] {
    emulator::enqueue_copy(to, from, bytes, kind, nullptr);
    emulator::synchronise(nullptr);
  });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return emulator::runtime_call([&] {
    emulator::require(emulator::is_pinned(kind == cudaMemcpyHostToDevice ? from : to, bytes),
                      "an asynchronous copy uses pageable memory, and so would wait");
    emulator::enqueue_copy(to, from, bytes, kind, stream);
  });
}
