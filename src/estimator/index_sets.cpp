#include "estimator/index_sets.hpp"

#include <algorithm>

namespace mimc {

Index moved(Index index, int direction, int by) {
  index[direction] += by;
  return index;
}

std::vector<Index> admissible_neighbours(const Indices& old, const Index& index, const Allowed& allowed) {
  std::vector<Index> neighbours;
  for (int k = 0; k < std::ssize(index); ++k) {
    const Index next = moved(index, k, 1);
    bool admissible = true;
    for (int j = 0; j < std::ssize(index); ++j)
      admissible &= next[j] == (*old.begin())[j] || old.contains(moved(next, j, -1));
    if (admissible && allowed(k, next[k])) neighbours.push_back(next);
  }
  return neighbours;
}

double size_needed(IndexSet shape, const std::vector<double>& weights, const Index& index) {
  double size = 0;
  for (std::size_t d = 0; d < index.size(); ++d) {
    const double level = (weights.empty() ? 1 : weights[d]) * index[d];
    if (shape == IndexSet::rectangle) {
      size = std::max(size, level);
    } else {
      size += shape == IndexSet::hyperbolic ? (1 + size) * level : level;
    }
  }
  return size;
}

std::vector<Index> next_shell(IndexSet shape, const std::vector<double>& weights, const Indices& set,
                              const Allowed& allowed) {
  std::set<std::pair<double, Index>> frontier;
  const auto reach_from = [&](const Index& index) {
    for (int d = 0; d < std::ssize(index); ++d) {
      const Index next = moved(index, d, 1);
      if (set.contains(next) || !allowed(d, next[d])) continue;
      Index from_origin = next;
      for (std::size_t k = 0; k < next.size(); ++k) from_origin[k] -= (*set.begin())[k];
      frontier.emplace(size_needed(shape, weights, from_origin), next);
    }
  };
  for (const Index& index : set) reach_from(index);
  if (frontier.empty()) return {};
  const double size = frontier.begin()->first * (1 + 1e-12);
  std::vector<Index> shell;
  // Neighbours sort after the index they come from, so the walk meets them later.
  for (auto next = frontier.begin(); next != frontier.end() && next->first <= size; ++next) {
    shell.push_back(next->second);
    reach_from(next->second);
  }
  return shell;
}

std::map<Index, double> combination_weights(const Indices& set) {
  std::map<Index, double> weights;
  for (const Index& index : set) weights[index] = 1;
  // One direction's difference at a time. In increasing order, l + e_d is still unchanged.
  for (int d = 0; !set.empty() && d < std::ssize(*set.begin()); ++d) {
    for (auto& [index, weight] : weights) {
      if (const auto above = weights.find(moved(index, d, 1)); above != weights.end())
        weight -= above->second;
    }
  }
  std::erase_if(weights, [](const auto& entry) { return entry.second == 0; });
  return weights;
}

Index bounding_corner(const Indices& set) {
  Index corner = *set.begin();
  for (const Index& index : set) {
    for (std::size_t d = 0; d < index.size(); ++d) corner[d] = std::max(corner[d], index[d]);
  }
  return corner;
}

}  // namespace mimc
