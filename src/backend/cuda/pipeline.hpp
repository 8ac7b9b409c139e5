#pragma once

#include "backend/cuda/stages.hpp"

namespace mimc::cuda {

/// Samples a run of consecutive blocks of one term, on its own stream and in its own memory.
class Pipeline {
 public:
  explicit Pipeline(Resident& resident) : resident_(resident), stages_(resident) {}

  /// Queues the whole run, in batches of at most `most_samples` that fit in half the free memory.
  /// collect() then writes its sums. Throws OutOfDeviceMemory, after which call release().
  void start(const Recipe& recipe, std::span<const Block> run, std::span<const double> shift,
             int most_samples, std::span<BlockSums> sums, StageSeconds* profile);
  /// Waits for the run that was started, if any.
  void collect();
  /// Waits for the stream, then frees the memory.
  void release();

  /// The batch of the last start().
  [[nodiscard]] int batch() const { return batch_; }
  Stages& stages() { return stages_; }

 private:
  struct Arrays;
  class Layout;

  Arrays lay_out(Layout& layout, const Recipe& recipe, std::span<const Block> run,
                 std::span<const double> shift, int batch);
  void queue_batch(const Recipe& recipe, const Arrays& arrays, std::int64_t first, std::int64_t offset,
                   int samples);
  void mark(Stage stage);

  Resident& resident_;
  Stages stages_;
  DeviceArray<char> memory_;
  int batch_ = 0;

  // Of the run in flight.
  std::span<const Block> run_;
  std::span<BlockSums> sums_;
  const Moments* moments_ = nullptr;
  std::size_t rows_ = 0;
  StageSeconds* profile_ = nullptr;
  Event started_;
  std::vector<std::pair<Stage, Event>> ends_;
};

}  // namespace mimc::cuda
