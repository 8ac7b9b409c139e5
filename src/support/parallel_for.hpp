// Loops on threads.

#pragma once

#include <omp.h>

#include <atomic>
#include <cstdint>
#include <exception>

#include "support/interrupt.hpp"
#include "support/machine.hpp"

namespace mimc {

/// Calls body(item, thread) for each item, handing them out in order. Rethrows the first exception.
/// If the calling thread can be interrupted, so can its helpers.
template <class Body>
void parallel_for(std::int64_t items, int threads, const Body& body) {
  std::exception_ptr error;
  std::atomic<bool> failed = false;
  std::atomic<std::int64_t> next = 0;
  std::atomic<std::int64_t> done = 0;
  const auto watch = Interruptible::watch();
#pragma omp parallel num_threads(threads) if (items > 1)
  try {
    const Interruptible shared(watch);
    for (std::int64_t item = next++; item < items && !failed; item = next++, ++done) {
      check_interrupt();
      body(item, omp_get_thread_num());
    }
    // Only the caller may poll, so it goes on doing that for the others.
    for (const Stopwatch idle; watch && omp_get_thread_num() == 0 && done < items && !failed;) {
      check_interrupt();
      idle.seconds() < 0.01 ? std::this_thread::yield()
                            : std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  } catch (...) {
    if (!failed.exchange(true)) error = std::current_exception();
  }
  if (error) std::rethrow_exception(error);
}

/// For the short steps of one solve, whose `body` does not throw. Calls body(item).
template <class Body>
void share_items(int items, int threads, const Body& body) {
  if (threads == 1 || items == 1) {
    for (int item = 0; item < items; ++item) body(item);
    return;
  }
#pragma omp parallel for num_threads(threads) schedule(dynamic)
  for (int item = 0; item < items; ++item) body(item);
}

/// The same with body(begin, end), on parts of about `part` items.
template <class Body>
void share_range(int items, int threads, const Body& body, int part = 4096) {
  if (threads == 1) return body(0, items);
  share_items((items + part - 1) / part, threads,
              [&](int k) { body(k * part, std::min(items, (k + 1) * part)); });
}

}  // namespace mimc
