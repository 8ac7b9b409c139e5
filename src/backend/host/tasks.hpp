// How the host's threads share out some blocks.

#pragma once

#include <atomic>
#include <mutex>

#include "backend/engine.hpp"
#include "backend/host/schedule.hpp"

namespace mimc {

/// A block while it is being sampled.
struct Job {
  Block block{};
  Schedules* schedules = nullptr;  ///< of its term's program
  bool has_weight = false;
  std::once_flag allocated;
  Batch results{0, 0};
  std::atomic<int> tasks_left = 0;
  std::atomic<double> seconds = 0;
};

/// Some results of a job, for some of its samples.
struct Task {
  Job* job;
  const Schedule* schedule;
  int begin, end;
  double work;
  bool is_shared = false;  ///< all threads work on it together
};

/// A few tasks per thread, the longest first. Jobs are cut by samples if they have enough, and then by
/// solves, which repeats some composition but keeps threads busy on a large system with few samples.
///
/// Before those come the iterative solves that would keep others waiting, or for which only `independent` of
/// the threads have memory of their own. They are shared.
std::vector<Task> cut_into_tasks(std::span<Job> jobs, int lanes, int threads, int independent);

}  // namespace mimc
