// Finds races, by which uses of a word are ordered.

#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "emulator/device.hpp"

namespace emulator {

/// Who used a word of memory: an operation, a phase between two barriers of one of its blocks, and a thread.
/// Zero is nobody.
using Ticket = std::uint64_t;

/// What is known to have happened before the thread that is running. Any other use of its memory is a race.
struct Order {
  static constexpr int kThreadBits = 11;
  static constexpr int kOperationShift = 40;
  static constexpr Ticket kManyThreads = (1 << kThreadBits) - 1;

  /// `concurrent` are earlier operations of other streams, which this one has not waited for.
  void start_operation(std::uint64_t number, std::vector<std::uint64_t> concurrent) {
    operation = block = phase = number << kOperationShift;
    others = std::move(concurrent);
  }
  void start_phase() { phase += 1 << kThreadBits; }
  void start_block() {
    start_phase();
    block = phase;
  }

  [[nodiscard]] bool is_concurrent(Ticket other, Ticket own) const {
    if (other >= operation) return other != own && (other < block || other >= phase);
    return !others.empty() && is_of_others(other);
  }
  [[nodiscard]] bool is_of_others(Ticket other) const {
    return other >> kOperationShift >= others[0] &&
           std::binary_search(others.begin(), others.end(), other >> kOperationShift);
  }

  // The first ticket of each.
  Ticket operation = 0;
  Ticket block = 0;
  Ticket phase = 0;
  std::vector<std::uint64_t> others;
};

Order& order();

/// The last uses of eight bytes.
struct Shadow {
  void read(const Order& now, Ticket own) {
    require(writer != 0, "a read of memory that was never written, or not yet");
    if (now.is_concurrent(writer, own)) throw Fault("a race: a read of what another thread or stream writes");
    if (!now.is_concurrent(reader, own)) {
      reader = own;
    } else if (reader >= now.phase) {
      reader |= Order::kManyThreads;
    }
  }
  void write(const Order& now, Ticket own) {
    if (now.is_concurrent(writer, own) || now.is_concurrent(reader, own))
      throw Fault("a race: a write to what another thread or stream uses");
    writer = own;
  }

  Ticket writer = 0;
  Ticket reader = 0;
};

}  // namespace emulator
