// All that the estimator knows of what it estimates: directions, quantities and costs.

#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "sampling/term.hpp"

namespace mimc {

/// How a family is best sampled. None of it changes a mean.
struct VarianceReduction {
  Widths of_values;
  Widths of_differences;
  std::vector<std::uint8_t> reflects;  ///< per direction: whether negating its new normals repays the twin
  /// Of differences. Fewer and longer Sobol sequences are more accurate, and judge their error less well.
  int replicate_bits = kReplicateBits;
};

/// A quantity is a range of the components that one evaluation gives.
struct QuantityLayout {
  std::string name;
  int first = 0;
  int count = 1;
  bool is_field = false;
  /// A value between nodes. Its place in its cell changes with the level, which scatters its increments.
  bool is_interpolated = false;

  int level = 0;  ///< of the nested direction: a field's values are between nodes on the levels below this
  /// Whether it is a Derived component, and then whether its error decides anything.
  enum class Use : std::uint8_t { quantity, steering, passive } use = Use::quantity;
};

/// Inputs that matter, and that a few samples would miss.
struct RareValues {
  double rarity = 0;              ///< one sample in so many has them
  std::vector<double> effects{};  ///< per component: their part of its mean. Empty if there are none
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
  bool is_regular = false;  ///< its tail may be predicted, where the increments confirm that
  /// Its levels are nested meshes: a step halves a width, and so costs many times the last. At most one
  /// direction is.
  bool is_nested = false;
  /// For the terms of an expansion: the direction whose levels must resolve them. Its increments depend on
  /// that one, and hardly on other expansions.
  std::optional<int> resolved_by{};
  bool has_error_estimates = false;  ///< see Family::estimated_error
  bool leads = false;                ///< all its normals matter more than any of another direction

  [[nodiscard]] bool is_expansion() const { return resolved_by.has_value(); }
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
  /// Per component: a second witness of a level's error, which rests on no increments. For a direction that
  /// has error estimates it is all that the level should lack besides. For any other it is what the
  /// increments would miss. Empty if there is none. All ranks must call it.
  virtual std::vector<double> estimated_error(int /*direction*/, int /*level*/) { return {}; }
  /// Whether g is analytic in the normals, so that it is constant wherever samples of it are equal.
  [[nodiscard]] virtual bool is_analytic() const { return false; }
  [[nodiscard]] virtual RareValues rare_values() const { return {}; }
  /// The samples that its coarsest term takes at least, to meet a rare step that no other sample hints at.
  [[nodiscard]] virtual int least_values() const { return 0; }

  [[nodiscard]] int dimensions() const { return static_cast<int>(directions().size()); }
  [[nodiscard]] std::optional<int> nested_direction() const {
    const auto found = std::ranges::find_if(directions(), &Direction::is_nested);
    return found == directions().end() ? std::nullopt : std::optional<int>(found - directions().begin());
  }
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

}  // namespace mimc
