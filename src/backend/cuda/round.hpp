// Samples many terms on the device with one wait.

#pragma once

#include "backend/cuda/batch.hpp"

namespace mimc::cuda {

/// Consecutive blocks of one term.
struct TermRun {
  /// `components` are those of its sums.
  TermRun(ProgramSource& source, std::span<const Block> own, std::span<BlockSums> results,
          std::size_t components);

  [[nodiscard]] const Term& term() const { return *blocks[0].term; }
  /// Of what outlasts its batches: the differences of all its samples, and their moments.
  [[nodiscard]] std::size_t reserved_bytes() const;

  std::span<const Block> blocks;
  std::span<BlockSums> sums;
  std::int64_t samples;
  std::int64_t rows;  ///< outputs x components
  Program program;
  bool has_weight;
  Needs needs;
};

/// Samples runs whose needs are resident, in as few batches as fit, and waits once for their sums.
void sample_round(Device& device, std::span<const TermRun> runs, std::span<const double> shift,
                  StageSeconds* profile);

}  // namespace mimc::cuda
