// Collects tasks of one kind for a launch.

#pragma once

#include <climits>

#include "backend/cuda/region.hpp"
#include "cuda/tasks.hpp"

namespace mimc::cuda {

/// The tasks of one launch, while they are collected on the host.
template <class Task>
class TaskList {
 public:
  void add(const Task& task) {
    if (task.threads() == 0) return;
    items_.push_back({task, task.threads()});
    first_block_.push_back(static_cast<int>(blocks_));
    blocks_ += (task.threads() + kTaskThreads - 1) / kTaskThreads;
    if (blocks_ > INT_MAX) throw OutOfDeviceMemory("the batch is too large for one launch");
  }

  Tasks<Task> upload(Region& lists) const {
    return {lists.upload(items_), lists.upload(first_block_), static_cast<int>(items_.size()),
            static_cast<int>(blocks_)};
  }

 private:
  std::vector<typename Tasks<Task>::Item> items_;
  std::vector<int> first_block_;
  std::int64_t blocks_ = 0;
};

}  // namespace mimc::cuda
