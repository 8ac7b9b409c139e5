// The emulated device's memory, with guards around each allocation.

#pragma once

#include <span>

#include "emulator/order.hpp"

namespace emulator {

/// Pages that end at an inaccessible one. They start as NaN, and so does a band in front that must stay so.
class GuardedPages {
 public:
  explicit GuardedPages(std::size_t bytes);
  GuardedPages(const GuardedPages&) = delete;
  GuardedPages& operator=(const GuardedPages&) = delete;
  ~GuardedPages();

  [[nodiscard]] char* data() const { return data_; }
  void set_accessible(bool is_accessible) const;
  void check_band() const;

 private:
  std::size_t bytes_;
  char* pages_;
  char* data_;
};

struct Allocation {
  explicit Allocation(std::size_t size);
  Allocation(const Allocation&) = delete;
  Allocation& operator=(const Allocation&) = delete;
  ~Allocation();

  [[nodiscard]] bool holds(std::uintptr_t address, std::size_t size) const {
    const std::uintptr_t offset = address - reinterpret_cast<std::uintptr_t>(pages.data());
    return offset <= bytes && size <= bytes - offset;
  }
  [[nodiscard]] Shadow& shadow_of(std::uintptr_t address) const {
    return shadow[(address - reinterpret_cast<std::uintptr_t>(pages.data())) / 8];
  }

  std::size_t bytes;
  GuardedPages pages;
  Shadow* shadow;
};

void* allocate(std::size_t bytes);
void deallocate(void* pointer);
std::size_t bytes_in_use();
/// Null if no allocation holds the whole range.
const Allocation* find_allocation(const void* pointer, std::size_t bytes);

/// Device memory can be used only while one lives, so the host cannot follow a device pointer.
struct DeviceAccess {
  DeviceAccess();
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;
  ~DeviceAccess();
  static void check_bands();
};

/// Whether kernels keep the shadow. If they do not, only bounds are checked.
extern const bool kKernelsKeepShadow;

/// For copies and libraries: checks a range, and marks it as used by the operation that is running.
void use_range(const void* pointer, std::size_t bytes, bool writes);

template <class T>
std::span<const T> reading(const T* values, std::size_t count) {
  use_range(values, count * sizeof(T), false);
  return {values, count};
}

template <class T>
std::span<T> writing(T* values, std::size_t count) {
  use_range(values, count * sizeof(T), true);
  return {values, count};
}

template <class T>
std::span<T> updating(T* values, std::size_t count) {
  reading(values, count);
  return writing(values, count);
}

}  // namespace emulator
