#include "random_input/cell_average.hpp"

#include <map>

#include "common/views.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

constexpr double kPointsPerBox = 2;  // along an edge, in the quadrature of the overlaps

/// A point is  x_0 + sum_i along_i (x_(d-i) - x_(d-i-1)),  with along_i increasing. One array each, to
/// vectorise.
struct SimplexRule {
  std::array<std::vector<double>, 3> along;
  std::vector<double> weight;
};

/// The simplex 0 <= u_1 <= ... <= u_d <= 1 cut by a grid of n^d cubes: each piece's centroid and volume.
SimplexRule subdivision_rule(int dimension, int n) {
  SimplexRule rule;
  const auto add = [&](const std::array<int, 3>& cube) {
    double& weight = rule.weight.emplace_back(std::array{1, 2, 6}[dimension - 1] / std::pow(n, dimension));
    for (auto& along : rule.along) along.push_back(0);
    for (int i = 0; i < dimension; ++i) {
      const auto rank = static_cast<double>(std::count(cube.begin(), cube.begin() + i + 1, cube[i]));
      const auto ties = static_cast<double>(std::count(cube.begin(), cube.begin() + dimension, cube[i]));
      rule.along[i].back() = (cube[i] + rank / (ties + 1)) / n;
      weight /= rank;
    }
  };
  for (int i = 0; i < n; ++i) {
    for (int j = i; j < (dimension > 1 ? n : i + 1); ++j) {
      for (int k = j; k < (dimension == 3 ? n : j + 1); ++k) add({i, j, k});
    }
  }
  return rule;
}

/// The boxes of a grid that a cell reaches.
struct Window {
  Grid first = {0, 0, 0};
  Grid size = {1, 1, 1};
};

/// The number, within `window`, of the box that each point of `rule` is in. `corners` are measured in boxes.
#ifdef __x86_64__
__attribute__((target_clones("avx2", "default")))  // with no fused products, so the same boxes
#endif
void find_boxes(const SimplexRule& rule, std::span<const Point> corners, int axes, const Window& window,
                std::vector<int>& numbers) {
  numbers.assign(rule.weight.size(), 0);
  const int dimension = static_cast<int>(corners.size()) - 1;
  for (int a = axes - 1; a >= 0; --a) {
    std::array<double, 3> edge{};
    for (int i = 0; i < dimension; ++i) edge[i] = corners[dimension - i][a] - corners[dimension - i - 1][a];
    const double origin = corners[0][a];
    const int first = window.first[a];
    const int boxes = window.size[a];
    for (std::size_t k = 0; k < numbers.size(); ++k) {
      const double at =
          origin + rule.along[0][k] * edge[0] + rule.along[1][k] * edge[1] + rule.along[2][k] * edge[2];
      numbers[k] = numbers[k] * boxes + std::min(std::max(static_cast<int>(at) - first, 0), boxes - 1);
    }
  }
}

/// A row for each cell, with the share of it that is in each box.
SparseRows overlaps(const Mesh& mesh, std::span<const int> cells, const Box& box, const Grid& grid) {
  const int dimension = mesh.dimension;
  SparseRows weights;
  std::map<std::pair<int, int>, SimplexRule> rules;
  std::vector<int> numbers;
  std::vector<double> share;
  for (const int c : cells) {
    std::array<Point, 4> corners{};
    const auto nodes = mesh.simplex(c);
    const int own_dimension = static_cast<int>(nodes.size()) - 1;
    Box bounds;
    for (int i = 0; i <= own_dimension; ++i) {
      for (int a = 0; a < dimension; ++a)
        corners[i][a] = (mesh.nodes[nodes[i]][a] - box.low[a]) / box.size()[a] * grid[a];
      bounds.include(corners[i]);
    }
    Window window;
    for (int a = 0; a < dimension; ++a) {
      const auto box_at = [&](double at) { return std::clamp(static_cast<int>(at), 0, grid[a] - 1); };
      window.first[a] = box_at(bounds.low[a]);
      window.size[a] = box_at(bounds.high[a]) - window.first[a] + 1;
    }
    const double span =
        std::min(kPointsPerBox * std::ranges::max(bounds.size()), dimension == 2 ? 128.0 : 32.0);
    const int n = std::max(2, static_cast<int>(std::ceil(span)));
    auto& rule = rules[{own_dimension, n}];
    if (rule.weight.empty()) rule = subdivision_rule(own_dimension, n);
    find_boxes(rule, std::span(corners).first(nodes.size()), dimension, window, numbers);
    share.assign(static_cast<std::size_t>(window.size[0]) * window.size[1] * window.size[2], 0);
    for (std::size_t k = 0; k < numbers.size(); ++k) share[numbers[k]] += rule.weight[k];
    std::size_t end = weights.column.size();
    weights.column.resize(end + std::min(share.size(), numbers.size() + 1));
    weights.value.resize(weights.column.size());
    for (int line = 0; line < window.size[1] * window.size[2]; ++line) {
      const int y = window.first[1] + line % window.size[1];
      const int z = window.first[2] + line / window.size[1];
      for (int x = 0; x < window.size[0]; ++x) {  // with no branch, which could not be predicted
        weights.column[end] = (z * grid[1] + y) * grid[0] + window.first[0] + x;
        weights.value[end] = share[line * window.size[0] + x];
        end += weights.value[end] > 0 ? 1 : 0;
      }
    }
    weights.column.resize(end);
    weights.value.resize(end);
    weights.end_row();
  }
  return weights;
}

void mark_patches(CellAverage& average, int dimension) {
  const int rows = average.grid[dimension - 1];
  const int columns = static_cast<int>(average.boxes() / rows);
  average.patch_used.assign(average.boxes() / kPatch / kPatch, 0);
  for (const int box : average.weights.column) {
    average.patch_used[box % columns / kPatch * (rows / kPatch) + box / columns / kPatch] = 1;
  }
}

}  // namespace

CellAverage overlap_with_grid(const Mesh& mesh, std::span<const int> cells, const Box& box, const Grid& grid,
                              SetupPool& pool) {
  CellAverage average;
  average.grid = grid;
  pool.by_ranges(
      static_cast<int>(cells.size()),
      [&](int begin, int end) { return overlaps(mesh, cells.subspan(begin, end - begin), box, grid); },
      [&](const SparseRows& rows) { average.weights.append(rows); });
  mark_patches(average, mesh.dimension);
  return average;
}

CellAverage with_axis_first(const CellAverage& average, int axis, int dimension) {
  const Grid& grid = average.grid;
  CellAverage swapped;
  swapped.grid = grid;
  std::swap(swapped.grid[0], swapped.grid[axis]);
  swapped.weights = average.weights;
  SparseRows& weights = swapped.weights;
  std::vector<std::pair<int, double>> row;
  for (int cell = 0; cell < weights.rows(); ++cell) {
    row.clear();
    for (int k = weights.start[cell]; k < weights.start[cell + 1]; ++k) {
      const int number = weights.column[k];
      Grid box = {number % grid[0], number / grid[0] % grid[1], number / grid[0] / grid[1]};
      std::swap(box[0], box[axis]);
      row.emplace_back((box[2] * swapped.grid[1] + box[1]) * swapped.grid[0] + box[0], weights.value[k]);
    }
    std::ranges::sort(row);
    for (int k = 0; k < std::ssize(row); ++k)
      std::tie(weights.column[weights.start[cell] + k], weights.value[weights.start[cell] + k]) = row[k];
  }
  mark_patches(swapped, dimension);
  return swapped;
}

CellAverage make_cell_average(const Mesh& mesh, const std::vector<int>& cells, const Box& box,
                              const GridRule& rule, SetupPool& pool) {
  const std::uint64_t key = hash_of(mesh.hash, cells, box, rule);
  CellAverage average = pool.cached(cache::kAverage, key, [&] {
    return overlap_with_grid(mesh, cells, box, rule.grid(mesh, cells, box), pool);
  });
  average.key = key;
  return average;
}

}  // namespace mimc
