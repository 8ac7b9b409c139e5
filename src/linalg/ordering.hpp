// A matrix's graph, and its fill-reducing order.

#pragma once

#include <vector>

#include <span>

#include "linalg/linear_system.hpp"

namespace mimc {

/// The off-diagonal pattern of a symmetric matrix, with sorted neighbours.
struct Graph {
  std::vector<int> start;
  std::vector<int> neighbours;

  [[nodiscard]] std::span<const int> operator[](int node) const {
    return std::span(neighbours).subspan(start[node], start[node + 1] - start[node]);
  }
};

/// The pattern of the whole bordered matrix.
Graph graph_of(const LinearSystem& system);

/// A nested-dissection order of the first `unknowns` nodes: the node to eliminate at each step.
std::vector<int> nested_dissection(const Graph& graph, int unknowns);

}  // namespace mimc
