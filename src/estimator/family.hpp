#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/moments.hpp"
#include "mimc/method.hpp"

// All that the estimator knows of what it estimates.
namespace mimc {

/// Which of a direction's normals are negated: none, those its level adds to the one below, or all.
enum class Sign : std::uint8_t { keep, negate_new, negate_all };

/// One evaluation of g.
struct Corner {
  Index index;
  std::vector<Sign> signs;

  auto operator<=>(const Corner&) const = default;
  void members(auto&& visit) { visit(index, signs); }
};

/// Weighted sums of evaluations that share their random input, such as a mixed difference.
struct Term {
  std::vector<Corner> corners;  ///< in increasing order
  int outputs = 1;
  std::vector<double> weights;  ///< outputs x corners
  std::uint64_t stream = 0;     ///< keys the random numbers
  bool sobol = false;

  void members(auto&& visit) { visit(corners, outputs, weights, stream, sobol); }
};

/// A quantity is a range of the components that one evaluation gives.
struct QuantityLayout {
  std::string name;
  int first = 0;
  int count = 1;
  bool is_field = false;
  /// A value between nodes. Its place in its cell changes with the level, which scatters its faces.
  bool is_interpolated = false;
};

/// Why a direction ends before some level.
struct Limit {
  bool exact = false;  ///< because the level before has no error to remove
  std::string remedy;
};

struct Direction {
  std::string name;
  int lowest_probe = 0;    ///< levels down to this can be evaluated, to see a trend
  int least_checked = 3;   ///< the checked stop goes at least this high
  double final_ratio = 0;  ///< by which theory says that the error falls per step in the end; 0 if unknown
  int first = 0;           ///< the level that index sets start from; those below 0 are only cheap stand-ins
  int stride = 1;          ///< the levels in a step of the checked stop, above level 0
  bool halves = false;     ///< a step halves a width, and so costs many times the last
  /// By level, from 0: the ratio of the next face to the last, by theory. Given only if the faces fall so
  /// regularly that their tail may be added to the estimate.
  std::vector<double> expected_ratios{};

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

struct BlockSums {
  std::vector<Moments> moments;  ///< outputs x components
  double seconds = 0;

  void members(auto&& visit) { visit(moments, seconds); }
};

class Sampler {
 public:
  virtual ~Sampler() = default;
  /// The sums of each block. Their bits depend on the block alone, not on threads or on the other
  /// blocks of the call. `shift` has one value per component; see Moments::square.
  virtual std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) = 0;
};

}  // namespace mimc
