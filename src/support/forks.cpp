#include "support/forks.hpp"

#include <omp.h>
#include <pthread.h>

namespace mimc {

void survive_forks() {
  [[maybe_unused]] static const int once =
      pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
}

}  // namespace mimc
