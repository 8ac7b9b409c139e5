#pragma once

#include <omp.h>

#include <atomic>
#include <cstdint>
#include <exception>

namespace mimc {

/// Calls body(item, thread) for each item, handing them out in order. Rethrows the first exception.
template <class Body>
void parallel_for(std::int64_t items, int threads, const Body& body) {
  std::exception_ptr error;
  std::atomic<bool> failed = false;
#pragma omp parallel for schedule(dynamic) num_threads(threads) if (items > 1)
  for (std::int64_t item = 0; item < items; ++item) {
    try {
      if (!failed) body(item, omp_get_thread_num());
    } catch (...) {
      if (!failed.exchange(true)) error = std::current_exception();
    }
  }
  if (error) std::rethrow_exception(error);
}

}  // namespace mimc
