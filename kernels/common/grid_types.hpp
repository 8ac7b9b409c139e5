// The records of a Multigrid, which the CPU and CUDA kernels both read.

#pragma once

namespace mimc {

/// An entry above the diagonal, whose value is that of its mirror image.
struct Mirror {
  int column;
  int value;
};

/// The pattern of a symmetric matrix. Row i has the values start[i] .. start[i + 1] - 1: those of its lower
/// triangle, with the diagonal last.
struct PatternView {
  const int* start;
  const int* column;
  int entries;
  // Only for Sweepers::many.
  const int* upper_start;
  const Mirror* upper;
};

/// Segment s stands for the sum of a[k] b[column[k]], over k from start[s] to start[s + 1] - 1. With no
/// `column`, that is k. Sums are cut into fixed segments so that their bits do not depend on who takes which.
struct SegmentsView {
  const int* start;
  const int* column;
  int count;
};

}  // namespace mimc
