// Symbolic factorisation: the elimination tree and its supernodes.

#pragma once

#include <vector>

#include "linalg/ordering.hpp"

namespace mimc {

/// The structure of the factor, as a tree of panels in postorder. The root is the border.
struct PanelTree {
  struct Node {
    int first = 0;  ///< column
    int width = 0;
    int parent = -1;
    std::vector<int> rows;  ///< below the diagonal block; increasing
  };

  std::vector<Node> nodes;
  std::vector<int> position;  ///< the column of each row of the LinearSystem

  /// Of the elimination.
  [[nodiscard]] double multiply_adds() const;
  [[nodiscard]] double factor_entries() const;
};

/// Merges columns into panels wherever the zeros that adds cost less than the overhead it saves.
PanelTree analyse(const Graph& graph, int unknowns, const std::vector<int>& order);
/// In the system's own order, or else by nested dissection.
PanelTree analyse(const LinearSystem& system);

}  // namespace mimc
