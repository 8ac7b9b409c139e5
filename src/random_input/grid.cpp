#include "random_input/grid.hpp"

namespace mimc {
namespace {

constexpr double kMostBoxesPerCell = 16;  // bounds the grid of a region that fills little of its box
constexpr double kSmallCells = 0.1;       // the quantile of the widths that counts as small
constexpr double kMostBoxesForSmallCells = 1 << 17;  // on level 0
constexpr std::size_t kCellsToMeasure = 4000;

Grid rounded(const Point& counts, int dimension, double (*round)(double) = std::round) {
  Grid grid = {1, 1, 1};
  for (int axis = 0; axis < dimension; ++axis)
    grid[axis] = kGridMultiple * std::max(1, static_cast<int>(round(counts[axis] / kGridMultiple)));
  return grid;
}

/// Shrinks the counts alike, but none below the least that a grid has.
Point within(Point counts, int dimension, double most) {
  const auto boxes = [&] {
    double product = 1;
    for (int axis = 0; axis < dimension; ++axis) product *= std::max<double>(counts[axis], kGridMultiple);
    return product;
  };
  while (boxes() > std::max(most, std::pow(kGridMultiple, dimension))) counts = 0.97 * counts;
  return counts;
}

Grid isotropic_grid(const Mesh& mesh, std::span<const int> cells, const Box& box) {
  constexpr double kLeastBoxes = 6000;
  const auto count = static_cast<double>(cells.size());
  double log_measure = 0;
  for (const int c : cells) log_measure += std::log(mesh.measure(mesh.cell(c))) / count;
  double volume = 1;
  for (int axis = 0; axis < mesh.dimension; ++axis) volume *= box.size()[axis];
  const double wanted = (mesh.dimension == 2 ? 2 : 1) * volume / std::exp(log_measure);
  const double boxes = std::max(kLeastBoxes, std::min(wanted, kMostBoxesPerCell * count));
  const double width = std::pow(volume / boxes, 1.0 / mesh.dimension);
  Point counts{};
  for (int axis = 0; axis < mesh.dimension; ++axis) counts[axis] = std::min(box.size()[axis] / width, boxes);
  return rounded(counts, mesh.dimension, std::ceil);
}

std::vector<Point> some_widths(const Mesh& mesh, std::span<const int> cells) {
  std::vector<Point> widths;
  const std::size_t step =
      2 * (cells.size() / kCellsToMeasure / 2) + 1;  // odd, to meet every child of a cell
  for (std::size_t k = 0; k < cells.size(); k += step) widths.push_back(mesh.widths(cells[k]));
  return widths;
}

}  // namespace

Point typical_widths(const Mesh& mesh, std::span<const int> cells) {
  const std::vector<Point> widths = some_widths(mesh, cells);
  Point mean{};
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    for (const Point& width : widths) mean[axis] += std::log(width[axis]);
    mean[axis] = std::exp(mean[axis] / static_cast<double>(widths.size()));
  }
  return mean;
}

Grid GridRule::grid(const Mesh& mesh, std::span<const int> cells, const Box& box) const {
  if (is_of_format1 != 0) return isotropic_grid(mesh, cells, box);
  const double most = kMostBoxesPerCell * static_cast<double>(cells.size());
  const double most_of_all = std::max(most, kMostBoxesForSmallCells * refinement);
  if (first[0] > 0) {
    Point counts{};
    for (int axis = 0; axis < mesh.dimension; ++axis)
      counts[axis] = std::isinf(correlation_length[axis]) ? 0 : refinement * first[axis];
    return rounded(within(counts, mesh.dimension, most_of_all), mesh.dimension);
  }
  std::vector<Point> widths = some_widths(mesh, cells);
  const Point typical = typical_widths(mesh, cells);
  const double boxes_per_width = mesh.dimension == 2 ? 2 : 1.5;
  Point for_typical{};
  Point for_small{};
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    if (std::isinf(correlation_length[axis])) continue;
    const auto along = [&](const Point& width) { return width[axis]; };
    const auto small = widths.begin() + static_cast<int>(kSmallCells * static_cast<double>(widths.size()));
    std::ranges::nth_element(widths, small, {}, along);
    const double reach = boxes_per_width * box.size()[axis];
    for_typical[axis] = reach / typical[axis];
    // Small cells need boxes of their own only where the field varies between them.
    for_small[axis] = reach / std::max(along(*small), correlation_length[axis] / refinement);
  }
  Point counts = within(for_typical, mesh.dimension, most);
  for (int axis = 0; axis < mesh.dimension; ++axis) counts[axis] = std::max(counts[axis], for_small[axis]);
  return rounded(within(counts, mesh.dimension, most_of_all), mesh.dimension);
}

}  // namespace mimc
