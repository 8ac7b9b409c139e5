#include "backend/cuda/bus.hpp"

#include <algorithm>
#include <cstring>

namespace mimc::cuda {
namespace {

// Pinning takes about a millisecond for each few megabytes.
constexpr std::size_t kUploadBytes = 24 << 20;
constexpr std::size_t kDownloadBytes = 8 << 20;

}  // namespace

Bus::Bus() {
  MIMC_CHECKED(cudaMallocHost, pinned_.receive(), kUploadBytes + kDownloadBytes);
}

Bus::~Bus() {
  static_cast<void>(cudaStreamSynchronize(stream_));
}

cudaStream_t Bus::stream() {
  if (const std::size_t begin = std::exchange(sent_, filled_); begin < filled_)
    MIMC_CHECKED(cudaMemcpyAsync, target_, pinned() + begin, filled_ - begin, cudaMemcpyHostToDevice,
                 stream_);
  return stream_;
}

void Bus::upload(void* to, const void* from, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes;) {
    if (filled_ == kUploadBytes) wait();
    char* next = static_cast<char*>(to) + done;
    if (sent_ == filled_ || next != target_ + (filled_ - sent_)) {
      stream();
      target_ = next;
    }
    const std::size_t part = std::min(bytes - done, kUploadBytes - filled_);
    std::memcpy(pinned() + filled_, static_cast<const char*>(from) + done, part);
    filled_ += part;
    done += part;
  }
}

void Bus::download(void* to, const void* from, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes; done += kDownloadBytes) {
    const std::size_t part = std::min(bytes - done, kDownloadBytes);
    MIMC_CHECKED(cudaMemcpyAsync, pinned() + kUploadBytes, static_cast<const char*>(from) + done, part,
                 cudaMemcpyDeviceToHost, stream());
    wait();
    std::memcpy(static_cast<char*>(to) + done, pinned() + kUploadBytes, part);
  }
}

void Bus::wait() {
  MIMC_CHECKED(cudaStreamSynchronize, stream());
  sent_ = filled_ = 0;
}

}  // namespace mimc::cuda
