// Hands out device memory, in whole sectors.

#pragma once

#include <array>
#include <ranges>

#include "backend/cuda/bus.hpp"

namespace mimc::cuda {

/// Memory is read in sectors of this size. Arrays start on one, and batches fill whole ones.
inline constexpr std::size_t kSectorBytes = 32;
inline constexpr int kSamplesPerSector = kSectorBytes / sizeof(double);

constexpr std::size_t in_whole_sectors(std::size_t bytes) {
  return (bytes + kSectorBytes - 1) / kSectorBytes * kSectorBytes;
}

constexpr std::int64_t padded(std::int64_t samples) {
  return (samples + kSamplesPerSector - 1) / kSamplesPerSector * kSamplesPerSector;
}

/// Device memory that it does not own, handed out from the front. A copy hands out the same memory again,
/// which the stream's order makes safe.
class Region {
 public:
  Region() = default;
  Region(char* start, std::size_t bytes, Bus& bus) : next_(start), left_(bytes), bus_(&bus) {}

  [[nodiscard]] std::size_t left() const { return left_; }

  /// Throws OutOfDeviceMemory.
  template <class T>
  T* take(std::size_t count) {
    const std::size_t bytes = in_whole_sectors(count * sizeof(T));
    if (bytes > left_) throw OutOfDeviceMemory("a batch does not fit in the memory that is free");
    left_ -= bytes;
    return reinterpret_cast<T*>(std::exchange(next_, next_ + bytes));
  }

  template <std::ranges::contiguous_range Values>
  auto* upload(const Values& values) {
    static constexpr std::array<char, kSectorBytes> kPadding{};  // so that consecutive uploads are one copy
    auto* copy = take<std::ranges::range_value_t<Values>>(values.size());
    const std::size_t bytes = values.size() * sizeof *copy;
    bus_->upload(copy, values.data(), bytes);
    bus_->upload(copy + values.size(), kPadding.data(), in_whole_sectors(bytes) - bytes);
    return copy;
  }

 private:
  char* next_ = nullptr;
  std::size_t left_ = 0;
  Bus* bus_ = nullptr;
};

}  // namespace mimc::cuda
