#include "support/setup_pool.hpp"

#include "support/parallel_for.hpp"

namespace mimc {

void SetupPool::perform(int jobs, const std::function<void(int)>& job) {
  const Stopwatch watch;
  const auto work = [&] {
    parallel_for(jobs, threads_, [&](std::int64_t k, int /*thread*/) { job(static_cast<int>(k)); });
  };
  poll_ ? comm_->interruptibly(poll_, work) : work();
  effort_.seconds += watch.seconds();
}

}  // namespace mimc
