#include "physics/layering.hpp"

#include <numeric>

#include "physics/field_axes.hpp"
#include "random_input/unresolved.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

/// Of the fields' effect. An isotropic field leaves two thirds in 2D, and more in 3D.
constexpr double kMostLeftByLayers = 1.0 / 3;

/// Of a field's variance. A mesh that loses less is quicker with coarser levels below it, and a halving or
/// two.
constexpr double kLeastLost = 0.1;
constexpr int kSlicesPerLength = 4;

/// Of the field's regions, across the layers.
Interval extent_of(const Domain& domain, const Layering& layers) {
  const FieldAxes axes(domain.problem.fields[layers.field], domain.mesh);
  Box box;
  for (const int s : domain.field_cells[layers.field]) {
    for (const int node : domain.mesh.simplex(s)) box.include(axes(domain.mesh.nodes[node]));
  }
  return {box.low[layers.axis], box.high[layers.axis]};
}

/// Per node: from 0 at the bottom of that to 1 at its top.
std::vector<double> depths(const Domain& domain, const Layering& layers) {
  const FieldAxes axes(domain.problem.fields[layers.field], domain.mesh);
  const Interval extent = extent_of(domain, layers);
  std::vector<double> all(domain.mesh.nodes.size());
  std::ranges::transform(domain.mesh.nodes, all.begin(), [&](const Point& node) {
    return std::clamp((axes(node)[layers.axis] - extent.low) / extent.width(), 0.0, 1.0);
  });
  return all;
}

bool wants_slices(const Domain& domain, const Layering& layers) {
  const FieldAxes axes(domain.problem.fields[layers.field], domain.mesh);
  const FieldSpec field = axes.fitted(domain.problem.fields[layers.field], domain.mesh);
  const double length = field.correlation_length[layers.axis % field.correlation_length.size()];
  return kSlicesPerLength * extent_of(domain, layers).width() <= kMostSlices * length &&
         CellLoss(field, axes(domain.mesh), domain.field_cells[layers.field])(1) > kLeastLost;
}

/// With the cells of the layered field stretched by `across` and `along` its layers.
std::vector<double> stretched_losses(const Domain& domain, const Layering& layers, double across,
                                     double along) {
  std::vector<double> losses;
  for (int f = 0; f < std::ssize(domain.field_cells); ++f) {
    const FieldAxes axes(domain.problem.fields[f], domain.mesh);
    const FieldSpec field = axes.fitted(domain.problem.fields[f], domain.mesh);
    std::vector<Point> corners;
    for (const int s : domain.field_cells[f]) {
      check_interrupt_at(s);
      corners.clear();
      for (const int node : domain.mesh.simplex(s)) {
        Point& corner = corners.emplace_back(axes(domain.mesh.nodes[node]));
        for (int axis = 0; axis < 3 && f == layers.field; ++axis)
          corner[axis] *= axis == layers.axis ? across : along;
      }
      losses.push_back(most_change(field.variance, CellLoss(field, corners)(1)));
    }
  }
  return losses;
}

}  // namespace

std::vector<double> field_losses(const Domain& domain) {
  return stretched_losses(domain, {}, 1, 1);
}

std::vector<double> losses_along(const Domain& domain, const Layering& layers) {
  return stretched_losses(domain, layers, 0, 1);
}

std::vector<double> losses_unlike_layers(const Domain& domain, const Layering& layers) {
  std::vector<double> losses = field_losses(domain);
  if (!layers) return losses;
  const std::vector<double> across = stretched_losses(domain, layers, 1, 0);
  for (std::size_t k = 0, f = 0; f < domain.field_cells.size(); ++f) {
    for (const std::size_t end = k + domain.field_cells[f].size(); k < end; ++k)
      losses[k] -= static_cast<int>(f) == layers.field ? across[k] : 0;
  }
  return losses;
}

double effect_of(std::span<const double> losses, std::span<const double> by_field) {
  return std::inner_product(by_field.begin(), by_field.end(), losses.begin(), 0.0);
}

Layering find_layering(const Domain& domain, std::span<const std::vector<double>> by_field) {
  const std::vector<double> whole = field_losses(domain);
  Layering best;
  double least = kMostLeftByLayers;
  for (int f = 0; f < std::ssize(domain.field_cells); ++f) {
    for (int axis = 0; axis < domain.mesh.dimension; ++axis) {
      const std::vector<double> left = losses_along(domain, {f, axis});
      double most = -1;
      for (const std::vector<double>& slopes : by_field) {
        if (const double all = effect_of(whole, slopes); all > 0)
          most = std::max(most, effect_of(left, slopes) / all);
      }
      if (most >= 0 && most < least && wants_slices(domain, {f, axis}))
        std::tie(best, least) = std::pair(Layering{f, axis}, most);
    }
  }
  return best;
}

int cells_across(const Domain& domain, const Layering& layers) {
  const std::vector<double> depth = depths(domain, layers);
  double volume = 0;
  double extents = 0;
  for (const int s : domain.field_cells[layers.field]) {
    const auto nodes = domain.mesh.simplex(s);
    const auto [low, high] = std::ranges::minmax(nodes, {}, [&](int node) { return depth[node]; });
    volume += domain.mesh.measure(nodes);
    extents += domain.mesh.measure(nodes) * (depth[high] - depth[low]);
  }
  return static_cast<int>(std::lround(volume / extents));
}

std::vector<int> layer_heights(const Domain& domain, const Layering& layers, int count) {
  std::vector<int> heights;
  // Nodes of a regular mesh lie midway between planes, where rounding must not decide.
  for (const double depth : depths(domain, layers))
    heights.push_back(static_cast<int>(count * depth + 0.499));
  return heights;
}

}  // namespace mimc
