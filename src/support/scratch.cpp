#include "support/scratch.hpp"

#include <sys/mman.h>

namespace mimc {

double* Scratch::reserve(std::size_t values) {
  if (values <= size_) return data_.get();
  // Large arrays are read with long strides, so they go on huge pages.
  constexpr std::size_t kHugePage = 2 << 20;
  const std::size_t alignment = values * sizeof(double) >= kHugePage / 2 ? kHugePage : 64;
  const std::size_t bytes = (values * sizeof(double) + alignment - 1) / alignment * alignment;
  data_.reset();
  size_ = 0;
  data_.reset(static_cast<double*>(std::aligned_alloc(alignment, bytes)));
  if (!data_) throw std::bad_alloc();
  if (alignment == kHugePage) madvise(data_.get(), bytes, MADV_HUGEPAGE);
  size_ = bytes / sizeof(double);
  return data_.get();
}

}  // namespace mimc
