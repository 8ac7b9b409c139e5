// What the estimator asks of a sampler, and what it gets back: terms, blocks of their samples, and moments.

#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "common/derived.hpp"
#include "common/moments.hpp"
#include "mimc/method.hpp"

namespace mimc {

/// Which of a direction's normals are negated: none, those its level adds to the one below, all, or all but
/// those of level 0.
enum class Sign : std::uint8_t { keep, negate_new, negate_all, negate_later };

/// Per direction: the factors by which its leading normals are widened. See common/importance_sampling.hpp.
using Widths = std::vector<std::vector<double>>;

/// One evaluation of g.
struct Evaluation {
  Index index;
  std::vector<Sign> signs;

  auto operator<=>(const Evaluation&) const = default;
  void members(auto&& visit) { visit(index, signs); }
};

/// An input whose effect is estimated: a direction's normals, or one of them.
struct Swap {
  int direction;
  int normal;  ///< -1 for all

  bool operator==(const Swap&) const = default;
};

/// Weighted sums of evaluations that share their random input, such as a mixed difference.
struct Term {
  std::vector<Evaluation> evaluations;  ///< in increasing order
  int outputs = 1;
  std::vector<double> weights;  ///< outputs x evaluations
  std::uint64_t stream = 0;     ///< keys the random numbers
  bool sobol = false;
  Widths widths{};
  int replicate_bits = kReplicateBits;
  // The scheduler takes these from the state.
  std::vector<Derived> derived{};  ///< components that follow the family's own
  std::vector<Swap> swaps{};
  std::vector<Alignment> alignments{};  ///< sketches x evaluations, for the first output; may be empty

  /// How often each evaluation is made, for Sobol' indices; see kFirstSwappedVariant.
  [[nodiscard]] int variants() const {
    return swaps.empty() ? 1 : kFirstSwappedVariant + static_cast<int>(swaps.size());
  }
  /// Whether a variant takes a normal from the second set.
  [[nodiscard]] bool is_swapped(int variant, int direction, int normal) const {
    if (variant < kFirstSwappedVariant) return variant == 1;
    const Swap& swap = swaps[variant - kFirstSwappedVariant];
    return swap.direction == direction && (swap.normal < 0 || swap.normal == normal);
  }
  [[nodiscard]] int replicates() const { return 1 << replicate_bits; }
  /// The sum of an output's weights: 1 for a value, and 0 for a difference.
  [[nodiscard]] double total_weight(int output) const {
    const auto first = weights.begin() + output * std::ssize(evaluations);
    return std::accumulate(first, first + std::ssize(evaluations), 0.0);
  }
  void members(auto&& visit) { visit(evaluations, outputs, weights, stream, sobol); }
};

/// Samples first .. first + count - 1 of a term.
struct Block {
  const Term* term;
  std::int64_t first;
  int count;
};

enum class Processor : std::uint8_t { cpu, gpu, cpu_as_gpu_is_full };

struct BlockSums {
  std::vector<Moments> moments;  ///< outputs x components
  double seconds = 0;
  Processor processor = Processor::cpu;  ///< where they were taken

  void members(auto&& visit) { visit(moments, seconds, processor); }
};

class Sampler {
 public:
  virtual ~Sampler() = default;
  /// The sums of each block. Their bits depend on the block alone, not on threads or on the other
  /// blocks of the call. `shift` has one value per component; see Moments::square.
  virtual std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) = 0;
  /// Comes before the samples of each decision, with this rank's share of the work of all samples up to and
  /// including those. A sampler may choose its hardware by it.
  virtual void expect(double /*work*/) {}
  /// A guess at its work per second, to size the first slice.
  [[nodiscard]] virtual double assumed_rate() const { return 4e9; }
};

}  // namespace mimc
