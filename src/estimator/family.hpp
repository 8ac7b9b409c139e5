#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/derived.hpp"
#include "common/moments.hpp"
#include "mimc/method.hpp"

// All that the estimator knows of what it estimates.
namespace mimc {

/// Which of a direction's normals are negated: none, those its level adds to the one below, all, or all but
/// those of level 0.
enum class Sign : std::uint8_t { keep, negate_new, negate_all, negate_later };

/// Per direction: the factors by which its leading normals are widened. See common/widening.hpp.
using Widths = std::vector<std::vector<double>>;

/// How a family is best sampled. None of it changes a mean.
struct VarianceReduction {
  Widths of_values;
  Widths of_differences;
  std::vector<std::uint8_t> reflects;  ///< per direction: whether negating its new normals repays the twin
  /// Of differences. Fewer and longer Sobol sequences are more accurate, and judge their error less well.
  int replicate_bits = kReplicateBits;
};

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

  /// The evaluations of each evaluation; see kFirstSwappedVariant.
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

/// A quantity is a range of the components that one evaluation gives.
struct QuantityLayout {
  std::string name;
  int first = 0;
  int count = 1;
  bool is_field = false;
  /// A value between nodes. Its place in its cell changes with the level, which scatters its increments.
  bool is_interpolated = false;

  int level = 0;  ///< of direction 0: a field's values are between nodes on the levels below this
  /// Whether it is a Derived component, and then whether its error decides anything.
  enum class Use : std::uint8_t { quantity, steering, passive } use = Use::quantity;
};

/// Why a direction ends before some level.
struct Limit {
  bool exact = false;  ///< because the level before has no error to remove
  std::string remedy;
};

struct Direction {
  std::string name;
  int lowest_probe = 0;     ///< levels down to this can be evaluated, to see a trend
  int least_checked = 3;    ///< the checked stop goes at least this high
  double final_ratio = 0;   ///< by which theory says that the error falls per step in the end; 0 if unknown
  int first = 0;            ///< the level that index sets start from; those below 0 are only cheap stand-ins
  int stride = 1;           ///< the levels in a step of the checked stop, above level 0
  bool halves = false;      ///< a step halves a width, and so costs many times the last
  bool is_regular = false;  ///< its tail may be predicted, where the increments confirm that
  bool is_field = false;    ///< its increments depend on direction 0, and hardly on the others

  /// One step up, onto a multiple of the stride, and one step down.
  [[nodiscard]] int above(int level) const { return level < 0 ? level + 1 : (level / stride + 1) * stride; }
  [[nodiscard]] int below(int level) const { return level <= 0 ? level - 1 : std::max(level - stride, 0); }
};

/// The approximations g_l of some quantities.
class Family {
 public:
  virtual ~Family() = default;
  [[nodiscard]] virtual const std::vector<Direction>& directions() const = 0;
  [[nodiscard]] virtual const std::vector<QuantityLayout>& quantities() const = 0;
  virtual int normals(int direction, int level) = 0;
  /// Nothing if the level can be used.
  virtual std::optional<Limit> limit(int direction, int level) = 0;
  /// Makes what these terms need before they are sampled. All ranks must call it.
  virtual void set_up(std::span<const Term* const> /*terms*/, int /*threads*/) {}
  /// The operations that one sample takes. This sets the term up, so all ranks must call it.
  virtual double work(const Term& term) = 0;
  /// The cost of one evaluation by the paper's formula.
  virtual double paper_cost(const Index& index) = 0;
  /// A function of the family and the seed alone.
  virtual VarianceReduction variance_reduction(std::uint64_t seed) = 0;
  /// Per component: the most by which the random input that a level leaves unresolved can change the mean, as
  /// known without sampling. Empty if nothing is known. All ranks must call it.
  virtual std::vector<double> unresolved(int /*direction*/, int /*level*/) { return {}; }
  /// Whether g is analytic in the normals, so that it is constant wherever samples of it are equal.
  [[nodiscard]] virtual bool is_analytic() const { return false; }
  /// Whether all the normals of direction 0 matter more than any other.
  [[nodiscard]] virtual bool leads_with_direction_0() const { return false; }
  /// The samples that its coarsest term takes at least, to meet a rare step that no other sample hints at.
  [[nodiscard]] virtual int least_values() const { return 0; }

  [[nodiscard]] int dimensions() const { return static_cast<int>(directions().size()); }
  /// The lowest index.
  [[nodiscard]] Index origin() const {
    Index index;
    for (const Direction& direction : directions()) index.push_back(direction.first);
    return index;
  }
  [[nodiscard]] int components() const { return quantities().back().first + quantities().back().count; }
  [[nodiscard]] const QuantityLayout& quantity_of(int component) const {
    return *std::ranges::find_if(quantities(), [&](const auto& q) { return component < q.first + q.count; });
  }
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
