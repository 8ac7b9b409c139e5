// The temperature and each quantity's influence function, on one space for one input.

#pragma once

#include "fem/system.hpp"
#include "linalg/adjoint.hpp"

namespace mimc {

/// Where a maximum or a minimum is taken.
struct Peak {
  Side side;
  Barycentric at;
};

/// Vectors are per degree of freedom.
struct DualSolution {
  /// A quantity's answer to heat that enters at each place: `influence`, plus `lift` on the elements of
  /// `region`, or on all if there is none. The lift is the weight that a flow gives to the residual.
  struct Dual {
    double value = 0;  ///< of the quantity
    std::vector<double> influence{};
    std::vector<double> lift{};
    std::optional<int> region{};
    std::optional<Peak> peak{};
    std::vector<double> by_field{};  ///< per cell of each field, in order: d value / d ln k
  };

  std::vector<double> temperature;
  std::vector<Dual> duals;  ///< per quantity. That of a field quantity is empty
};

/// Solves on a space with every field at zero.
class DualSolver {
 public:
  DualSolver(const Space& space, int threads);
  DualSolver(const DualSolver&) = delete;
  DualSolver& operator=(const DualSolver&) = delete;

  [[nodiscard]] int unknowns() const { return system_.matrix.unknowns; }
  [[nodiscard]] const PanelTree& tree() const { return solver_.tree(); }

  /// With these factors of the parameters. Extremes are taken where `like` has them, if that is given.
  DualSolution solve(std::span<const double> factors, const DualSolution* like = nullptr);

 private:
  /// Calls visit(unknown) for those whose sum is the rise of a degree of freedom.
  void for_each_unknown(int dof, const auto& visit) const;
  [[nodiscard]] std::vector<double> on_space(std::span<const double> unknowns) const;
  [[nodiscard]] Peak find_peak(const QuantitySpec& quantity, std::span<const double> temperature) const;
  [[nodiscard]] std::vector<double> by_field(std::vector<double> gradient,
                                             std::span<const double> coefficients) const;

  const Space& space_;
  AssembledSystem system_;
  AdjointSolver solver_;
};

}  // namespace mimc
