#include "support/interrupt.hpp"

#include <atomic>
#include <utility>

#include "support/machine.hpp"

namespace mimc {

struct Interruptible::Watch {
  Poll poll;
  std::thread::id owner = std::this_thread::get_id();
  Stopwatch since_poll;
  std::exception_ptr cause;
  std::atomic<bool> stopped = false;  ///< set after `cause`
};

namespace {

constexpr double kPollSeconds = 0.005;

thread_local std::shared_ptr<Interruptible::Watch> current_watch;

}  // namespace

Interruptible::Interruptible(const Poll& poll) : Interruptible(poll ? std::make_shared<Watch>() : nullptr) {
  if (poll) current_watch->poll = poll;
}

Interruptible::Interruptible(std::shared_ptr<Watch> watch)
    : outer_(std::exchange(current_watch, std::move(watch))) {}

Interruptible::~Interruptible() {
  current_watch = std::move(outer_);
}

const std::shared_ptr<Interruptible::Watch>& Interruptible::watch() {
  return current_watch;
}

void check_interrupt() {
  Interruptible::Watch* watch = current_watch.get();
  if (watch == nullptr) return;
  if (watch->stopped) std::rethrow_exception(watch->cause);
  if (watch->owner != std::this_thread::get_id() || watch->since_poll.seconds() < kPollSeconds) return;
  watch->since_poll.lap();
  try {
    watch->poll();
  } catch (...) {
    watch->cause = std::current_exception();
    watch->stopped = true;
    throw;
  }
}

}  // namespace mimc
