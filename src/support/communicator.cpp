#include "support/communicator.hpp"

#include <algorithm>

#include "support/fail.hpp"

namespace mimc {

const Communicator& Communicator::self() {
  static const Communicator comm;
  return comm;
}

void Communicator::interruptibly(const Poll& poll, const std::function<void()>& work) const {
  int halted = 0;
  try {
    const Interruptible scope(poll);
    work();
  } catch (const Halt&) {
    halted = 1;
  }
  if (std::ranges::max(gather_values(halted)) > 0) throw Halt();
}

std::string Communicator::share(const std::function<std::string()>& make) const {
  enum Outcome : char { value, halted, refused, failed };
  std::string bytes;
  if (rank() == 0) {
    try {
      bytes = make() + char{value};
    } catch (const Halt&) {
      bytes = char{halted};
    } catch (const InputError& error) {
      bytes = std::string(error.what()) + char{refused};
    } catch (const std::exception& error) {
      bytes = std::string(error.what()) + char{failed};
    }
  }
  broadcast(bytes);
  const char outcome = bytes.back();
  bytes.pop_back();
  if (outcome == halted) throw Halt();
  if (outcome == refused) refuse("{}", bytes);
  if (outcome == failed) fail("{}", bytes);
  return bytes;
}

}  // namespace mimc
