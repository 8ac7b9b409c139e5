#pragma once

#include <atomic>
#include <mutex>

#include "physics/recipe.hpp"

// How the host's threads share out some blocks.
namespace mimc {

/// A block while it is being sampled.
struct Job {
  Block block{};
  const Recipe* recipe = nullptr;
  std::once_flag allocated;
  std::vector<double> values;   ///< variants x evaluations x components x samples
  std::vector<double> weights;  ///< per sample, if any normal is widened
  std::atomic<int> tasks_left = 0;
  std::atomic<double> seconds = 0;
};

/// Some samples of a job, for all its solves or for some of one pass.
struct Task {
  Job* job;
  int begin, end;
  double work;
  int pass = -1;
  int first_solve = 0, last_solve = 0;
  bool is_shared = false;  ///< all threads work on it together
};

/// A few tasks per thread, the longest first. Jobs are cut by samples if they have enough, and then by
/// solves, which repeats some composition but keeps threads busy on a fine mesh with few samples.
///
/// Before those come the iterative passes that would keep others waiting, or for which only `independent` of
/// the threads have memory of their own. They are shared.
std::vector<Task> cut_into_tasks(std::span<Job> jobs, int lanes, int threads, int independent);

}  // namespace mimc
