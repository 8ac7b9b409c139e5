#include "emulator/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <memory>

namespace emulator {
namespace {

constexpr char kNanByte = -1;
constexpr std::size_t kBandBytes = 64;
constexpr std::size_t kMostFilledBytes = 64 << 20;  // the rest is not touched, and so costs nothing
constexpr std::size_t kAlignment = 16;              // less than a real device's, to keep the guard close

std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

std::size_t page_bytes() {
  return sysconf(_SC_PAGESIZE);
}

char* map_zeros(std::size_t bytes, int protection) {
  void* pages = mmap(nullptr, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();
  return static_cast<char*>(pages);
}

std::size_t shadow_bytes(std::size_t bytes) {
  return (bytes / 8 + 1) * sizeof(Shadow);
}

/// It outlives static objects that own device memory.
auto& allocations() {
  static auto& all = *new std::map<const char*, std::unique_ptr<Allocation>>;
  return all;
}

}  // namespace

GuardedPages::GuardedPages(std::size_t bytes)
    : bytes_(round_up(bytes + kAlignment + kBandBytes, page_bytes())),
      pages_(map_zeros(bytes_ + 2 * page_bytes(), PROT_NONE) + page_bytes()),
      data_(pages_ + bytes_ - round_up(bytes, kAlignment)) {
  set_accessible(true);
  std::memset(pages_, kNanByte, std::min(bytes_, kMostFilledBytes));
}

GuardedPages::~GuardedPages() {
  munmap(pages_ - page_bytes(), bytes_ + 2 * page_bytes());
}

void GuardedPages::set_accessible(bool is_accessible) const {
  mprotect(pages_, bytes_, is_accessible ? PROT_READ | PROT_WRITE : PROT_NONE);
}

void GuardedPages::check_band() const {
  require(std::all_of(data_ - kBandBytes, data_, [](char byte) { return byte == kNanByte; }),
          "a write before the start of an allocation");
}

Allocation::Allocation(std::size_t size)
    : bytes(size),
      pages(size),
      shadow(reinterpret_cast<Shadow*>(map_zeros(shadow_bytes(size), PROT_READ | PROT_WRITE))) {
  pages.set_accessible(false);
}

Allocation::~Allocation() {
  munmap(shadow, shadow_bytes(bytes));
}

void* allocate(std::size_t bytes) {
  auto made = std::make_unique<Allocation>(bytes);
  char* start = made->pages.data();
  allocations()[start] = std::move(made);
  return start;
}

void deallocate(void* pointer) {
  require(allocations().erase(static_cast<char*>(pointer)) == 1, "cudaFree of what cudaMalloc did not give");
}

std::size_t bytes_in_use() {
  std::size_t bytes = 0;
  for (const auto& [start, allocation] : allocations()) bytes += allocation->bytes;
  return bytes;
}

const Allocation* find_allocation(const void* pointer, std::size_t bytes) {
  auto found = allocations().upper_bound(static_cast<const char*>(pointer));
  if (found == allocations().begin()) return nullptr;
  const Allocation& below = *(--found)->second;
  return below.holds(reinterpret_cast<std::uintptr_t>(pointer), bytes) ? &below : nullptr;
}

DeviceAccess::DeviceAccess() {
  for (const auto& [start, allocation] : allocations()) allocation->pages.set_accessible(true);
}

DeviceAccess::~DeviceAccess() {
  for (const auto& [start, allocation] : allocations()) allocation->pages.set_accessible(false);
}

void DeviceAccess::check_bands() {
  for (const auto& [start, allocation] : allocations()) allocation->pages.check_band();
}

void use_range(const void* pointer, std::size_t bytes, bool writes) {
  if (bytes == 0) return;
  const Allocation* allocation = find_allocation(pointer, bytes);
  require(allocation != nullptr, "an operand is out of bounds, or not on the device");
  if (!kKernelsKeepShadow) return;
  const auto address = reinterpret_cast<std::uintptr_t>(pointer);
  const Order& now = order();
  for (Shadow& word :
       std::span(&allocation->shadow_of(address), &allocation->shadow_of(address + bytes - 1) + 1))
    writes ? word.write(now, now.phase) : word.read(now, now.phase);
}

}  // namespace emulator
