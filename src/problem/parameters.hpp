// Random parameters, and values that depend on them.

#pragma once

#include <cstdint>
#include <map>
#include <set>

#include "problem/expression.hpp"
#include "problem/scalar_law.hpp"
#include "problem/syntax.hpp"

namespace mimc {

/// The sum of factor(parameters) shape(x, y, z) over its terms.
struct Separable {
  struct Term {
    int factor;  ///< of Parameters; 0 stands for 1
    Expression shape;
  };

  Separable() = default;
  explicit Separable(const Expression& fixed) : terms{{0, fixed}}, typical(fixed), text(fixed.text()) {}

  [[nodiscard]] bool is_random() const { return terms.size() > 1 || terms[0].factor != 0; }
  [[nodiscard]] bool is_zero() const { return !is_random() && typical.is_zero(); }
  [[nodiscard]] bool is_uniform() const { return typical.is_constant(); }
  [[nodiscard]] const std::string& place() const { return typical.place(); }
  /// With these values of all the factors.
  [[nodiscard]] Expression with(std::span<const double> factors) const;
  /// Zero if it has no term with this factor.
  [[nodiscard]] Expression shape_of(int factor) const;

  std::vector<Term> terms = {{0, {}}};
  Expression typical;  ///< with typical values of the parameters
  std::string text = "0";
};

struct RandomParameter {
  std::string name;
  ScalarLaw law;
  double reach;  ///< its normal is held within this
};

/// A problem's named constants and random scalars, and the factors: the functions of those that its values
/// use.
class Parameters {
 public:
  Parameters() = default;
  /// Reads a [parameter] table. Throws InputError, as do the next two.
  explicit Parameters(const Entry& table);

  /// A formula with its constants written out, in x, y, z and the random parameters.
  [[nodiscard]] std::string expanded(const std::string& formula, const std::string& place) const;
  /// A `strict` value has to keep its sign, so normal laws are cut where the chance is negligible.
  Separable value(const Entry& entry, bool strict = false);
  Separable value(const std::string& formula, const std::string& place, bool strict);
  /// The number of a factor, which is added if it is new.
  int factor(const std::string& formula);

  [[nodiscard]] const std::vector<RandomParameter>& random() const { return random_; }
  [[nodiscard]] int count() const { return static_cast<int>(random_.size()); }
  [[nodiscard]] bool names_random(const std::string& formula) const;
  [[nodiscard]] const std::vector<std::string>& factors() const { return factors_; }
  /// The factors at a point near the medians, but off them, so that a load of mean zero does not vanish.
  [[nodiscard]] std::vector<double> typical_factors() const;
  /// Whether a factor is of a value that must keep its sign. Its reciprocal then matters as much as it does.
  [[nodiscard]] bool is_strict(int factor) const { return strict_.contains(factor); }
  [[nodiscard]] std::vector<double> typical_normals() const;

  /// For one thread: a sample's factors, from the normal of each parameter. They last until the next call.
  using Evaluator = std::function<const double*(std::span<const double> normals)>;
  [[nodiscard]] Evaluator evaluator() const;

  /// The factors at one point of a grid over the parameters' ranges.
  struct Probe {
    std::vector<double> factors;
    std::string description;  ///< "h = 10, k = 2"
  };
  /// The grid is over the parameters of these factors, from end to end.
  [[nodiscard]] std::vector<Probe> probes(const std::vector<int>& factors) const;

  /// Zero if none is random.
  [[nodiscard]] std::uint64_t hash() const;

 private:
  [[nodiscard]] std::vector<std::string> random_names() const;
  [[nodiscard]] std::vector<double> typical_values() const;
  /// Calls visit(values of all parameters, those that vary), on a grid over those that `formula` names.
  void for_each_point(const std::string& formula, bool with_ends,
                      const std::function<void(std::span<const double>, std::span<const int>)>& visit) const;
  [[nodiscard]] Interval range_of(const std::string& formula) const;
  void hold_normals(const std::string& formula);
  void check_denominators(const Syntax& syntax, const std::string& place);

  std::map<std::string, std::string, std::less<>> constants_;  ///< each as a formula in brackets
  std::vector<RandomParameter> random_;
  std::vector<std::string> factors_ = {"1"};
  std::set<int> strict_;
};

}  // namespace mimc
