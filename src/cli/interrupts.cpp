#include "cli/interrupts.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "support/machine.hpp"

namespace mimc::cli {

std::function<bool()> watch_for_interrupts() {
  static std::atomic<bool> interrupted = false;
  std::signal(SIGXFSZ, SIG_IGN);  // a write past a file size limit should fail like one to a full disk
  // Blocked and waited for, not handled: METIS installs a SIGTERM handler of its own while it runs.
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread([signals] {
    int number = 0;
    sigwait(&signals, &number);
    interrupted = true;
    const Stopwatch since_first;
    while (sigwait(&signals, &number) == 0) {
      if (number == SIGINT && since_first.seconds() >= 1) std::_Exit(128 + SIGINT);
    }
  }).detach();
  return [] { return interrupted.load(); };
}

}  // namespace mimc::cli
