// Work on another thread that can be interrupted.

#pragma once

#include <atomic>
#include <future>

#include "support/fail.hpp"
#include "support/interrupt.hpp"

namespace mimc {

/// A value that another thread is making. Dropping it interrupts that thread, and waits for it.
template <class Value>
class Background {
 public:
  template <class Make>
  explicit Background(Make make)
      : value_(std::async(std::launch::async, [this, make = std::move(make)]() mutable {
          const Interruptible scope([this] {
            if (is_dropped_) throw Halt();
          });
          return make();
        })) {}
  Background(const Background&) = delete;
  Background& operator=(const Background&) = delete;
  ~Background() { is_dropped_ = true; }

  /// Only once.
  Value take() { return awaited(value_); }

 private:
  std::atomic<bool> is_dropped_ = false;
  std::future<Value> value_;
};

}  // namespace mimc
