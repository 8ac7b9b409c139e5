#include "fem/features.hpp"

#include <fmt/format.h>

#include <map>
#include <numeric>

#include "fem/quadrature.hpp"
#include "problem/survey.hpp"

namespace mimc {
namespace {

constexpr int kNearbyRings = 3;
constexpr double kHiddenResistance = 0.01;    // of a cell's own
constexpr double kRoundedTemperature = 0.01;  // of the range of the temperatures
constexpr double kHiddenPeak = 0.25;          // of the range of one part of a temperature's formula

Quadrature rule_for(const Mesh& mesh, std::span<const int> items, const Expression& formula,
                    Quadrature::Scale scale) {
  Quadrature rule(mesh);
  rule.adapt(items, std::array{&formula}, scale);
  return rule;
}

class FormulaChecker {
 public:
  explicit FormulaChecker(const Domain& domain)
      : domain_(domain), mesh_(domain.mesh), pilot_(Survey(domain.problem.parameters).pilot()) {}

  FormulaCheck run() {
    for (std::size_t r = 0; r < domain_.region_cells.size(); ++r) {
      const RegionSpec& region = domain_.problem.regions[r];
      for (std::size_t i = 0; i < region.conductivity.size(); ++i) {
        for (const Expression& formula : over_pilot(region.conductivity[i][i]))
          check_conductivity(formula, domain_.region_cells[r]);
      }
      check_load(region.source, mesh_.dimension, domain_.region_cells[r]);
    }
    for (std::size_t b = 0; b < domain_.boundary_facets.size(); ++b) {
      const BoundarySpec& boundary = domain_.problem.boundaries[b];
      const std::vector<int> facets = mesh_.simplices_of_facets(domain_.boundary_facets[b]);
      check_load(boundary.coefficient, mesh_.dimension - 1, facets);
      check_load(boundary.flux, mesh_.dimension - 1, facets);
      if (boundary.kind != BoundarySpec::Kind::temperature) {
        check_load(boundary.temperature, mesh_.dimension - 1, facets);
        continue;
      }
      for (const Separable::Term& term : boundary.temperature.terms) {
        if (!term.shape.is_constant()) check_temperature(term.shape, facets);
        for (const Expression& part : term.shape.parts()) check_temperature(part, facets);
      }
    }
    for (const WeightedInput& input : pilot_) check_meeting_temperatures(input.factors);
    return found_;
  }

 private:
  /// Nothing if it is uniform. A single term has one shape, whatever its factor.
  [[nodiscard]] std::vector<Expression> over_pilot(const Separable& value) const {
    if (value.is_uniform()) return {};
    if (value.terms.size() == 1) return {value.typical};
    std::vector<Expression> formulas;
    for (const WeightedInput& input : pilot_) {
      Expression formula = value.with(input.factors);
      if (std::ranges::count(formulas, formula.text(), &Expression::text) == 0)
        formulas.push_back(std::move(formula));
    }
    return formulas;
  }

  void report_unseen(const Expression& formula, const char* what, int simplex) {
    const auto nodes = mesh_.simplex(found_.hiding.emplace_back(simplex));
    report_unseen(formula, what, mesh_.centroid(nodes), static_cast<int>(nodes.size()) - 1);
  }
  void report_unseen(const Expression& formula, const char* what, const Point& at, int dimension) {
    if (!found_.unseen.empty()) return;
    found_.unseen = fmt::format(
        "{}: the formula has {} near {}, too small for the mesh. Draw it as a {} of its own, or "
        "give the mesh smaller elements there.",
        formula.place(), what, mesh_.show(at), dimension == mesh_.dimension ? "region" : "boundary");
  }

  /// Loads are integrated over what the mesh cannot see, unless there is too much of it.
  void check_load(const Separable& load, int dimension, std::span<const int> items) {
    for (const auto& [factor, shape] : load.terms) {
      const Quadrature rule = rule_for(mesh_, items, shape, Quadrature::Scale::overall);
      if (rule.doubtful())
        report_unseen(shape, "a feature", mesh_.frame.from_space(*rule.doubtful()), dimension);
    }
  }

  /// Whether a formula dips below all of a cell's corners, or is further from their plane than half their
  /// range.
  [[nodiscard]] bool strays_from_corners(const Quadrature& rule, int cell, const Expression::Evaluator& value,
                                         const Enclosure& bounds) const {
    Barycentric corners{};
    Interval range{kInfinity, -kInfinity};
    for (int i = 0; const int node : mesh_.simplex(cell)) {
      Box at;
      at.include(mesh_.frame.to_space(mesh_.nodes[node]));
      const Interval own = bounds(at);
      corners[i++] = own.low;
      range = {std::min(range.low, own.low), std::max(range.high, own.high)};
    }
    bool strays = false;
    rule.for_each_point(cell, [&](const GaussPoint& point) {
      const double own = value(point.at);
      const double plane = std::inner_product(corners.begin(), corners.end(), point.place.begin(), 0.0);
      strays |= own < range.low || std::abs(own - plane) > range.width() / 2;
    });
    return strays;
  }

  /// A cell takes the mean of k, which is right along a thin layer, but across it the harmonic mean is. So a
  /// barrier is hidden where a cell's harmonic mean is below the mean of every cell nearby.
  void check_conductivity(const Expression& formula, const std::vector<int>& cells) {
    const Quadrature rule = rule_for(mesh_, cells, formula, Quadrature::Scale::local);
    const auto value = formula.evaluator();
    const Enclosure bounds = formula.enclosure();  // which, unlike a value, may be infinite at a node
    std::vector<double> least(mesh_.simplex_count());
    std::vector<std::pair<int, double>> suspects;
    for (const int c : cells) {
      const double measure = mesh_.measure(mesh_.simplex(c));
      double resistance = 0;
      rule.for_each_point(c, [&](const GaussPoint& point) {
        const double k = value(point.at);
        least[c] += point.weight / measure * k;
        resistance += point.weight / measure / k;
      });
      if (rule.may_jump(c) || (rule.is_cut(c) && strays_from_corners(rule, c, value, bounds)))
        suspects.emplace_back(c, 1 / resistance);
      if (found_.jump.empty() && rule.may_jump(c) && least[c] * resistance > 1.01) {
        found_.jump = fmt::format(
            "{}: the formula jumps inside cells, as at {}, so the mesh converges slowly. Draw each side as a "
            "region of its own.",
            formula.place(), mesh_.show(mesh_.centroid(mesh_.simplex(c))));
      }
    }
    for (int ring = 0; ring < kNearbyRings && !suspects.empty(); ++ring) {
      std::vector<double> at_node(mesh_.nodes.size(), kInfinity);
      for (const int c : cells) {
        for (const int node : mesh_.simplex(c)) at_node[node] = std::min(at_node[node], least[c]);
      }
      for (const int c : cells) {
        for (const int node : mesh_.simplex(c)) least[c] = std::min(least[c], at_node[node]);
      }
    }
    for (const auto& [c, harmonic] : suspects) {
      if ((1 + kHiddenResistance) * harmonic < least[c]) report_unseen(formula, "a barrier", c);
    }
  }

  /// Only the nodes take a fixed temperature.
  void check_temperature(const Expression& formula, const std::vector<int>& facets) {
    const Quadrature rule = rule_for(mesh_, facets, formula, Quadrature::Scale::overall);
    const auto value = formula.evaluator();
    const auto include = [](Interval& range, double t) {
      range = {std::min(range.low, t), std::max(range.high, t)};
    };
    Interval overall{kInfinity, -kInfinity};
    std::vector<std::pair<double, int>> peaks;
    for (const int f : facets) {
      Interval at_nodes{kInfinity, -kInfinity};
      for (const int node : mesh_.simplex(f))
        include(at_nodes, value(mesh_.frame.to_space(mesh_.nodes[node])));
      Interval everywhere = at_nodes;
      rule.for_each_point(f, [&](const GaussPoint& point) { include(everywhere, value(point.at)); });
      peaks.emplace_back(everywhere.width() - at_nodes.width(), f);
      include(overall, everywhere.low);
      include(overall, everywhere.high);
    }
    std::ranges::sort(peaks, std::greater());
    for (const auto& [height, f] : peaks) {
      if (height > kHiddenPeak * overall.width() + 1e-9 * overall.magnitude())
        report_unseen(formula, "a peak", f);
    }
  }

  /// Where a fixed temperature jumps, the flux grows as 1 / r, and its integral on either side has no limit.
  void check_meeting_temperatures(std::span<const double> factors) {
    std::multimap<int, std::pair<int, double>> sides;  // node -> (facet, temperature)
    Interval range{kInfinity, -kInfinity};
    for (std::size_t b = 0; b < domain_.boundary_facets.size(); ++b) {
      const BoundarySpec& boundary = domain_.problem.boundaries[b];
      if (boundary.kind != BoundarySpec::Kind::temperature) continue;
      const auto value = boundary.temperature.with(factors).evaluator();
      for (const int f : domain_.boundary_facets[b]) {
        for (const int node : mesh_.facet(f)) {
          const double t = value(mesh_.frame.to_space(mesh_.nodes[node]));
          sides.emplace(node, std::pair(f, t));
          range = {std::min(range.low, t), std::max(range.high, t)};
        }
      }
    }
    const double rounding = kRoundedTemperature * range.width() + 1e-12 * range.magnitude();
    found_.has_step |=
        std::ranges::adjacent_find(sides, [&](const auto& one, const auto& next) {
          return one.first == next.first && std::abs(one.second.second - next.second.second) > rounding;
        }) != sides.end();
    for (const QuantitySpec& quantity : domain_.problem.quantities) {
      if (quantity.kind != QuantitySpec::Kind::heat_flow) continue;
      const std::vector<int>& own = domain_.group(quantity.group, mesh_.dimension - 1, quantity.place).items;
      for (const int f : own) {
        // The other facet must share a whole end of this one: in 3D a touch at one point carries a finite
        // flow.
        std::map<int, int> jumps;
        for (const int node : mesh_.facet(f)) {
          const auto [first, last] = sides.equal_range(node);
          const auto here =
              std::find_if(first, last, [&](const auto& side) { return side.second.first == f; });
          for (auto side = first; side != last && here != last; ++side) {
            const auto [other, t] = side->second;
            if (std::abs(t - here->second.second) <= rounding || std::ranges::binary_search(own, other) ||
                ++jumps[other] < mesh_.dimension - 1)
              continue;
            found_.unbounded = fmt::format(
                "{}: this flow is infinite, as the fixed temperature jumps from {:g} to {:g} at {}. Leave a "
                "gap between the two boundaries, or give one of them convection.",
                quantity.place, here->second.second, t, mesh_.show(mesh_.nodes[node]));
            return;
          }
        }
      }
    }
  }

  const Domain& domain_;
  const Mesh& mesh_;
  std::vector<WeightedInput> pilot_;
  FormulaCheck found_;
};

}  // namespace

FormulaCheck check_formulas(const Domain& domain) {
  return FormulaChecker(domain).run();
}

}  // namespace mimc
