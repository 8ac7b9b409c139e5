#include "problem/survey.hpp"

#include <numbers>
#include <queue>

#include "support/hash.hpp"
#include "support/normal.hpp"

namespace mimc {
namespace {

constexpr int kCutsPerParameter = 256;
constexpr int kMostCuts = 1024;
constexpr double kAlikeWeights = 4;  // within which two rare values share one input

/// A box of normals.
struct Cell {
  std::vector<Interval> sides;
  double chance = 1;
  double doubt = 0;  ///< in its part of the mean

  bool operator<(const Cell& other) const { return doubt < other.doubt; }
};

double chance_of(const Interval& side) {
  return side.high > 0 ? normal_cdf(-side.low) - normal_cdf(-side.high)
                       : normal_cdf(side.high) - normal_cdf(side.low);
}

double mean_within(const Interval& side) {
  const double mean = (normal_density(side.low) - normal_density(side.high)) / chance_of(side);
  return mean > side.low && mean < side.high ? mean : (side.low + side.high) / 2;
}

}  // namespace

Survey::Survey(const Parameters& parameters) : parameters_(parameters) {
  for (int f = 1; f < std::ssize(parameters.factors()); ++f) {
    const std::string& formula = parameters.factors()[f];
    std::vector<int> named;
    for (int p = 0; p < parameters.count(); ++p) {
      if (has_name(formula, [&](std::string_view name) { return name == parameters.random()[p].name; }))
        named.push_back(p);
    }
    if (named.empty()) continue;
    const std::vector<Node>& nodes =
        cubatures_.emplace_back(Cubature{f, false, named, nodes_for(formula, named)}).nodes;
    if (parameters.is_strict(f) &&
        std::ranges::all_of(nodes, [&](const Node& node) { return node.value * nodes[0].value > 0; }))
      cubatures_.push_back({f, true, named, nodes_for("1 / (" + formula + ")", named)});
  }
}

std::vector<Survey::Node> Survey::nodes_for(const std::string& formula, const std::vector<int>& named) const {
  const auto law = [&](std::size_t axis) -> const ScalarLaw& {
    return parameters_.random()[named[axis]].law;
  };
  std::vector<std::string> names;
  Cell whole;
  for (const int p : named) {
    names.push_back(parameters_.random()[p].name);
    whole.sides.push_back({-parameters_.random()[p].reach, parameters_.random()[p].reach});
  }
  const Bounds bounds = parse_bounds(formula, names);
  const auto half_of = [&](Cell cell, std::size_t axis, bool is_upper) {
    Interval& side = cell.sides[axis];
    (is_upper ? side.low : side.high) = (side.low + side.high) / 2;
    std::vector<Interval> values(named.size());
    cell.chance = 1;
    for (std::size_t a = 0; a < values.size(); ++a) {
      values[a] = {law(a).at(cell.sides[a].low), law(a).at(cell.sides[a].high)};
      cell.chance *= chance_of(cell.sides[a]);
    }
    const double width = bounds(values).width();
    cell.doubt = cell.chance * (std::isfinite(width) ? width : std::numeric_limits<float>::max());
    return cell;
  };

  std::priority_queue<Cell> cells;
  cells.push(whole);
  const int cuts = std::min(kCutsPerParameter * static_cast<int>(named.size()), kMostCuts);
  for (int cut = 0; cut < cuts; ++cut) {
    const Cell worst = cells.top();
    cells.pop();
    std::size_t axis = 0;  // of its longest side
    for (std::size_t a = 1; a < named.size(); ++a)
      axis = worst.sides[a].width() > worst.sides[axis].width() ? a : axis;
    for (const bool is_upper : {false, true}) cells.push(half_of(worst, axis, is_upper));
  }

  const FormulaList value_of = compile_formulas({formula}, names);
  std::vector<Node> nodes;
  for (std::vector<double> values(named.size()); !cells.empty(); cells.pop()) {
    Node node{values, cells.top().chance, 0};
    for (std::size_t a = 0; a < values.size(); ++a)
      values[a] = law(a).at(node.normals[a] = mean_within(cells.top().sides[a]));
    node.value = *value_of(values);
    if (std::isfinite(node.value)) nodes.push_back(std::move(node));
  }
  return nodes;
}

std::vector<WeightedInput> Survey::pilot() const {
  if (parameters_.count() == 0) return {{parameters_.typical_factors(), 1}};
  const Parameters::Evaluator evaluate = parameters_.evaluator();
  const auto factors_at = [&](const std::vector<double>& normals) {
    const double* factors = evaluate(normals);
    return std::vector(factors, factors + parameters_.factors().size());
  };
  std::vector<WeightedInput> inputs = {{parameters_.typical_factors(), 2.0 / 3}};
  for (const double far : {-std::numbers::sqrt3, std::numbers::sqrt3}) {
    std::vector<double> normals(parameters_.count());
    for (int p = 0; p < parameters_.count(); ++p) normals[p] = hash_of(p) % 2 == 0 ? far : -far;
    inputs.push_back({factors_at(normals), 1.0 / 6});
  }

  const std::vector<double> typical = parameters_.typical_normals();
  const std::size_t usual = inputs.size();
  std::vector<std::vector<double>> rare;  // the normals of the others
  for (const Cubature& cubature : cubatures_) {
    const auto square = [centre = cubature.value_in(inputs[0])](double value) {
      return std::pow(value - centre, 2);
    };
    double spread = 0;
    for (const Node& node : cubature.nodes) spread += node.chance * square(node.value);
    double missed = spread;
    for (const WeightedInput& input : inputs) missed -= input.weight * square(cubature.value_in(input));
    if (!(missed > spread / 2)) continue;
    // The median of what is missed.
    std::vector<Node> nodes = cubature.nodes;
    std::ranges::stable_sort(nodes, std::greater(), [&](const Node& node) { return square(node.value); });
    auto node = nodes.begin();
    for (double left = missed / 2; (left -= node->chance * square(node->value)) > 0;) ++node;
    const double weight = std::min(missed / square(node->value), 1.0);
    std::size_t k = 0;
    const auto is_free = [&](int p) { return rare[k][p] == typical[p]; };
    while (k < rare.size() &&
           (std::abs(std::log(weight / inputs[usual + k].weight)) > std::log(kAlikeWeights) ||
            !std::ranges::all_of(cubature.parameters, is_free)))
      ++k;
    if (k == rare.size()) {
      rare.push_back(typical);
      inputs.push_back({{}, weight, true});
    }
    for (std::size_t a = 0; a < node->normals.size(); ++a) rare[k][cubature.parameters[a]] = node->normals[a];
    inputs[usual + k].factors = factors_at(rare[k]);
  }
  return inputs;
}

std::vector<double> Survey::variances() const {
  std::vector<double> most(parameters_.count(), 1);
  for (const Cubature& cubature : cubatures_) {
    for (std::size_t a = 0; a < cubature.parameters.size(); ++a) {
      // Less what the nodes give for phi itself, which a coarse cubature gets wrong alike.
      double mass = 0;
      double tilted = 0;
      double plain = 0;
      for (const auto& [normals, chance, value] : cubature.nodes) {
        mass += chance * std::abs(value);
        tilted += chance * std::abs(value) * normals[a] * normals[a];
        plain += chance * normals[a] * normals[a];
      }
      double& own = most[cubature.parameters[a]];
      if (mass > 0) own = std::max(own, 1 + tilted / mass - plain);
    }
  }
  return most;
}

double Survey::Cubature::weight_of(const Node& node, std::span<const double> widths) const {
  double weight = 1;
  for (std::size_t a = 0; a < node.normals.size(); ++a) {
    const double s = widths[parameters[a]];
    weight *= s * std::exp(node.normals[a] * node.normals[a] * (1 / (s * s) - 1) / 2);
  }
  return weight;
}

double Survey::intermittency(std::span<const double> widths) const {
  double most = 1;
  for (const Cubature& cubature : cubatures_) {
    double first = 0;
    double second = 0;
    for (const Node& node : cubature.nodes) {
      first += node.chance * std::abs(node.value);
      second += node.chance * cubature.weight_of(node, widths) * node.value * node.value;
    }
    if (first > 0) most = std::max(most, second / first / first);
  }
  return most;
}

double Survey::rarity(std::span<const double> widths) const {
  double most = 0;
  for (const Cubature& cubature : cubatures_) {
    double mean = 0;
    double chances = 0;
    for (const Node& node : cubature.nodes) {
      mean += node.chance * (node.value - cubature.nodes[0].value);
      chances += node.chance;
    }
    mean = cubature.nodes[0].value + mean / chances;
    double second = 0;
    double fourth = 0;
    for (const Node& node : cubature.nodes) {
      const double weight = cubature.weight_of(node, widths);
      second += node.chance * weight * std::pow(node.value - mean, 2);
      fourth += node.chance * std::pow(weight, 3) * std::pow(node.value - mean, 4);
    }
    if (second > 0) most = std::max(most, fourth / second / second);
  }
  return most;
}

}  // namespace mimc
