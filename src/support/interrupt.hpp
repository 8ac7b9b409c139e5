// How long loops learn that a run is to stop, with no callback passed down to each of them.

#pragma once

#include <functional>
#include <future>
#include <thread>

namespace mimc {

/// Throws if the run is to stop. It is called on the thread that started the run, and on no other.
using Poll = std::function<void()>;

/// While one lives, check_interrupt() on its thread polls.
class Interruptible {
 public:
  struct Watch;

  explicit Interruptible(const Poll& poll);
  /// For a helper thread, which then stops when the thread that owns `watch` does.
  explicit Interruptible(std::shared_ptr<Watch> watch);
  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;
  ~Interruptible();

  /// This thread's; null if it cannot be interrupted.
  static const std::shared_ptr<Watch>& watch();

 private:
  std::shared_ptr<Watch> outer_;
};

/// Throws what the poll threw. It costs one reading of the clock.
void check_interrupt();

/// For the body of a loop over many small items.
inline void check_interrupt_at(std::int64_t item) {
  if (item % 4096 == 4095) check_interrupt();
}

template <class Value>
Value awaited(std::future<Value>& value) {
  while (value.wait_for(std::chrono::milliseconds(5)) != std::future_status::ready) check_interrupt();
  return value.get();
}

/// Runs library code that cannot be interrupted. If the run stops, `work` is left to end on its own
/// thread, so it must own all that it uses.
template <class Work>
auto abandonable(Work work) {
  if (!Interruptible::watch()) return work();
  std::packaged_task<decltype(work())()> task(std::move(work));
  auto result = task.get_future();
  std::thread(std::move(task)).detach();
  return awaited(result);
}

}  // namespace mimc
