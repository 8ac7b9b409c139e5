#include "fem/indicators.hpp"

#include <numeric>

#include "fem/flows.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

using LocalValues = PerBasisFunction<double>;

/// A difference below this is rounding.
double rounding_of(std::span<const double> values) {
  const auto [least, most] = std::ranges::minmax(values);
  return 1e-10 * (most - least) + 1e-13 * std::max(-least, most);
}

double inner(const LocalValues& a, const LocalValues& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

class IndicatorSums {
 public:
  IndicatorSums(const Space& higher, const Space& lower, std::span<const SolvedInput> inputs)
      : higher_(higher),
        lower_(lower),
        domain_(higher.domain()),
        inputs_(inputs),
        sums_(domain_.problem.quantities.size(), {std::vector<double>(domain_.mesh.simplex_count())}),
        parts_(inputs.size(), std::vector<double>(sums_.size())),
        energies_(sums_.size()),
        is_fixed_(inputs[0].higher.temperature.size()) {
    for (std::size_t b = 0; b < domain_.boundary_facets.size(); ++b) {
      if (domain_.problem.boundaries[b].kind != BoundarySpec::Kind::temperature) continue;
      for (const int f : domain_.boundary_facets[b]) {
        for (const int dof : Side{domain_.mesh.simplex_of_facet(f)}.dofs(higher)) is_fixed_[dof] = true;
      }
    }
    for (const int s : {0, domain_.mesh.cell_count()}) {
      for (const LatticeNode& node : higher.basis(s).nodes)
        raised_[s == 0 ? 0 : 1].push_back(lower.basis(s).values(place_of(node, higher.degree())));
    }
    for (const SolvedInput& input : inputs) {
      std::vector<double>& own = rounding_.emplace_back();
      for (const auto& dual : input.higher.duals)
        own.push_back(dual.influence.empty() ? 0
                                             : rounding_of(dual.influence) + (dual.lift.empty() ? 0 : 1e-10));
      own.push_back(rounding_of(input.higher.temperature));
    }
  }

  std::vector<Indicators> run() && {
    const Mesh& mesh = domain_.mesh;
    const Elements elements(higher_);
    for (int s = 0; s < mesh.simplex_count(); ++s) {
      check_interrupt_at(s);
      if (domain_.cell_region[s] >= 0) add(elements.cell(s), std::array{Side{s}}, domain_.cell_region[s]);
    }
    const std::vector<int> regions = regions_of_facets(domain_);
    for (int f = 0; f < mesh.facet_count(); ++f) {
      const int s = mesh.simplex_of_facet(f);
      add(elements.facet(f), std::array{Side{s}}, regions[f]);
      if (!higher_.across(f).empty())
        add(elements.contact(f), std::array{Side{s}, Side{s, true}}, regions[f]);
    }
    for (std::size_t n = 0; n < inputs_.size(); ++n) {
      for (std::size_t q = 0; q < sums_.size(); ++q) {
        const double change = std::abs(inputs_[n].higher.duals[q].value - inputs_[n].lower.duals[q].value);
        const double beyond = sums_[q].beyond_nodes.emplace_back(add_hidden_peak(n, q));
        sums_[q].change += inputs_[n].weight * (std::max(parts_[n][q], change) + 2 * std::abs(beyond));
      }
    }
    for (std::size_t q = 0; q < sums_.size(); ++q) sums_[q].unsettled /= energies_[q] > 0 ? energies_[q] : 1;
    return std::move(sums_);
  }

 private:
  /// What the higher degree adds to a function, on the sides of one element.
  [[nodiscard]] LocalValues gain(std::span<const Side> sides, const auto& of_higher, const auto& of_lower,
                                 double rounding) const {
    LocalValues gains;
    for (const Side& side : sides) {
      LocalValues lower;
      for (const int dof : side.dofs(lower_)) lower.push_back(of_lower(dof));
      const auto& raised = raised_[side.simplex < domain_.mesh.cell_count() ? 0 : 1];
      for (int i = 0; const int dof : side.dofs(higher_)) {
        const double more = of_higher(dof) - inner(raised[i++], lower);
        gains.push_back(std::abs(more) > rounding ? more : 0);
      }
    }
    return gains;
  }

  static LocalValues product(const ElementTerms& terms, std::span<const double> factors,
                             const LocalValues& values) {
    LocalValues sums(values.size());
    for (const Element& element : terms) {
      const double factor = factors[element.factors[0]] * factors[element.factors[1]];
      for (std::size_t j = 0; j < values.size(); ++j) {
        const double* column = &element.matrix[j * values.size()];
        for (std::size_t i = 0; i < values.size(); ++i) sums[i] += factor * values[j] * column[i];
      }
    }
    return sums;
  }

  /// The part of a curved simplex's size that the lower degree gets wrong.
  [[nodiscard]] double misshapen_part(int s) const {
    return higher_.is_curved(s) ? std::abs(lower_.measure(s, false) / higher_.measure(s, false) - 1) : 0;
  }

  [[nodiscard]] LocalValues local_values(std::span<const Side> sides, const auto& of_dof) const {
    LocalValues values;
    for (const Side& side : sides) {
      for (const int dof : side.dofs(higher_)) values.push_back(of_dof(dof));
    }
    return values;
  }

  /// The energy norm on a cell, which is blind to a constant.
  static double norm_on_cell(const ElementTerms& terms, std::span<const double> factors,
                             const LocalValues& values) {
    LocalValues rises;
    for (const double value : values) rises.push_back(value - values[0]);
    return std::sqrt(std::abs(inner(rises, product(terms, factors, rises))));
  }

  /// |f(z) - a(T, z)| on one element, which is what a wrong size scales.
  [[nodiscard]] double stake(const ElementTerms& terms, std::span<const Side> sides, const SolvedInput& input,
                             const auto& influence) const {
    const LocalValues temperature =
        local_values(sides, [&](int dof) { return input.higher.temperature[dof]; });
    const LocalValues weights = local_values(sides, influence);
    double sum = -inner(weights, product(terms, input.factors, temperature));
    for (const Element& element : terms)
      sum += input.factors[element.factors[0]] * input.factors[element.factors[1]] *
             std::inner_product(weights.begin(), weights.end(), element.load.begin(), 0.0);
    return std::abs(sum);
  }

  void add(const ElementTerms& terms, std::span<const Side> sides, int region) {
    const double misshapen = terms.empty() ? 0 : misshapen_part(sides[0].simplex);
    for (std::size_t n = 0; n < inputs_.size() && !terms.empty(); ++n) {
      const auto& [factors, weight, higher, lower] = inputs_[n];
      const auto temperature = [](const DualSolution& on) {
        return [&on](int dof) { return on.temperature[dof]; };
      };
      const auto influence = [&](const DualSolution::Dual& dual) {
        const bool is_lifted = !dual.lift.empty() && dual.region.value_or(region) == region;
        return [&dual, is_lifted](int dof) { return dual.influence[dof] + (is_lifted ? dual.lift[dof] : 0); };
      };
      const LocalValues e = gain(sides, temperature(higher), temperature(lower), rounding_[n].back());
      const LocalValues residual = product(terms, factors, e);
      // What the lower degree misses of a fixed temperature acts through the adjoint's own flux.
      LocalValues missed;
      for (int i = 0;
           const double is_fixed : local_values(sides, [&](int dof) { return is_fixed_[dof] ? 1 : 0; }))
        missed.push_back(is_fixed * e[i++]);
      const bool misses = std::ranges::any_of(missed, [](double value) { return value != 0; });
      const bool is_cell = sides[0].simplex < domain_.mesh.cell_count();
      const double energy =
          is_cell ? norm_on_cell(terms, factors, local_values(sides, temperature(higher))) : 0;
      for (std::size_t q = 0; q < sums_.size(); ++q) {
        double& local = sums_[q].local[sides[0].simplex];
        if (higher.duals[q].influence.empty()) {
          const double largest = std::max(std::ranges::max(e), -std::ranges::min(e));
          local += weight * largest * largest;
          parts_[n][q] = std::max(parts_[n][q], largest);
          continue;
        }
        const LocalValues d =
            gain(sides, influence(higher.duals[q]), influence(lower.duals[q]), rounding_[n][q]);
        const double own =
            weight * std::sqrt(std::abs(inner(e, residual) * inner(d, product(terms, factors, d))));
        local += own;
        const LocalValues adjoint = local_values(sides, influence(higher.duals[q]));
        if (is_cell) {
          sums_[q].unsettled += own;
          energies_[q] += weight * energy * norm_on_cell(terms, factors, adjoint);
        }
        parts_[n][q] += std::abs(inner(d, residual));
        if (misses) {
          const double effect = std::abs(inner(missed, product(terms, factors, adjoint)));
          local += weight * effect;
          parts_[n][q] += effect;
        }
        if (misshapen > 1e-10)
          local += weight * misshapen * stake(terms, sides, inputs_[n], influence(higher.duals[q]));
      }
    }
  }

  /// An extreme is that of the Lagrange nodes. This is how far the polynomials go beyond it between them.
  double add_hidden_peak(std::size_t n, std::size_t q) {
    const QuantitySpec& quantity = domain_.problem.quantities[q];
    if (!quantity.is_extreme()) return 0;
    const double sign = quantity.kind == QuantitySpec::Kind::maximum ? 1 : -1;
    const DualSolution& solution = inputs_[n].higher;
    const std::vector<Side> sides = simplices_of(quantity, domain_);
    const Lagrange& basis = higher_.basis(sides[0].simplex);
    double highest = 0;
    for (const Side& side : sides) {
      LocalValues above;
      for (const int dof : side.dofs(higher_))
        above.push_back(sign * (solution.temperature[dof] - solution.duals[q].value));
      if (2 * std::ranges::max(above) < std::ranges::min(above)) continue;  // lower by more than it varies
      const double excess = std::max(basis.peak(above) - 10 * rounding_[n].back(), 0.0);
      sums_[q].local[side.simplex] += inputs_[n].weight * excess;
      highest = std::max(highest, excess);
    }
    return sign * highest;
  }

  const Space& higher_;
  const Space& lower_;
  const Domain& domain_;
  std::span<const SolvedInput> inputs_;
  std::array<std::vector<LocalValues>, 2>
      raised_;  ///< on cells and on facets: the lower basis at the higher's nodes
  std::vector<std::vector<double>> rounding_;  ///< inputs x (quantities, and then the temperature)
  std::vector<Indicators> sums_;
  std::vector<std::vector<double>> parts_;  ///< inputs x quantities
  std::vector<double> energies_;            ///< per quantity: the sum of |T| |z|
  std::vector<bool> is_fixed_;              ///< per degree of freedom of the higher degree
};

}  // namespace

std::vector<Indicators> error_indicators(const Space& higher, const Space& lower,
                                         std::span<const SolvedInput> inputs) {
  return IndicatorSums(higher, lower, inputs).run();
}

}  // namespace mimc
