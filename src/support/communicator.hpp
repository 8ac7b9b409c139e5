// Collective calls between ranks, with or without MPI.

#pragma once

#include <functional>
#include <string>
#include <vector>

#include "support/archive.hpp"
#include "support/interrupt.hpp"

namespace mimc {

/// The processes that share a run. Every rank must make the same calls in the same order.
/// This base class is the communicator of one.
class Communicator {
 public:
  virtual ~Communicator() = default;
  [[nodiscard]] virtual int rank() const { return 0; }
  [[nodiscard]] virtual int size() const { return 1; }
  /// The rank among those on this machine, and their number.
  [[nodiscard]] virtual int local_rank() const { return 0; }
  [[nodiscard]] virtual int local_size() const { return 1; }
  /// Replaces `bytes` with rank 0's.
  virtual void broadcast(std::string& /*bytes*/) const {}
  /// Every rank's bytes, by rank.
  [[nodiscard]] virtual std::vector<std::string> gather(std::string bytes) const {
    return {std::move(bytes)};
  }
  /// Ends this process's part. A failure ends the other ranks too.
  virtual void leave(int /*exit_status*/, bool /*failed*/) const {}

  /// Runs `make` on rank 0 alone. All ranks return its value or throw its exception.
  template <class Make>
  auto from_root(Make&& make) const {
    if (size() == 1) return make();
    return from_bytes<decltype(make())>(share([&] { return to_bytes(make()); }));
  }

  /// Runs `work`, which makes no collective call, on every rank. If `poll` halts one, all throw Halt.
  void interruptibly(const Poll& poll, const std::function<void()>& work) const;

  template <class T>
  [[nodiscard]] std::vector<T> gather_values(T value) const {
    std::vector<T> values;
    if (size() == 1) {
      values.push_back(std::move(value));
      return values;
    }
    for (const auto& bytes : gather(to_bytes(value))) values.push_back(from_bytes<T>(bytes));
    return values;
  }

  static const Communicator& self();

 private:
  std::string share(const std::function<std::string()>& make) const;
};

}  // namespace mimc
