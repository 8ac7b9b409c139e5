#include "linalg/symbolic.hpp"

#include <numeric>

#include "common/plan_types.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

/// The approximate cycles that the CPU kernels take for a supernode.
double supernode_cost(double width, double height) {
  constexpr double kOverhead = 30;
  constexpr double kPerUpdatedEntry = 1.2;
  constexpr double kPerMultiplyAdd = 1.1;
  const double updated = height * (height + 1) / 2;
  return kOverhead + updated * (kPerUpdatedEntry + kPerMultiplyAdd * width) +
         width * (height + width / 3) * (3 + kPerMultiplyAdd * width / 2);
}

/// The elimination tree, and the entries below the diagonal of each column, in elimination order.
/// A column whose parent would be in the border gets the parent `unknowns`.
struct ColumnTree {
  std::vector<int> parent;
  std::vector<int> height;
};

ColumnTree column_tree(const Graph& graph, int unknowns, const std::vector<int>& order) {
  const int size = static_cast<int>(graph.start.size()) - 1;
  std::vector<int> step(size, unknowns);
  for (int k = 0; k < unknowns; ++k) step[order[k]] = k;
  ColumnTree tree{std::vector<int>(unknowns, -1), std::vector<int>(unknowns)};
  std::vector<int> visited(unknowns, -1);
  // The entries of row i are the columns on the tree's paths from i's neighbours up to i.
  for (int i = 0; i < size; ++i) {
    check_interrupt_at(i);
    const int limit = std::min(i, unknowns);
    for (const int neighbour : graph[i < unknowns ? order[i] : i]) {
      for (int j = step[neighbour]; j < limit && visited[j] != i; j = tree.parent[j]) {
        visited[j] = i;
        ++tree.height[j];
        if (tree.parent[j] < 0) tree.parent[j] = limit;
      }
    }
  }
  std::ranges::replace(tree.parent, -1, unknowns);
  return tree;
}

/// For each column, the last column of its supernode.
std::vector<int> merge_columns(const ColumnTree& tree) {
  const auto unknowns = static_cast<int>(tree.parent.size());
  std::vector<std::vector<int>> children(unknowns + 1);
  for (int j = 0; j < unknowns; ++j) children[tree.parent[j]].push_back(j);
  std::vector<int> width(unknowns, 1);
  std::vector<int> head(unknowns);
  std::iota(head.begin(), head.end(), 0);
  for (int j = 0; j < unknowns; ++j) {
    std::ranges::stable_sort(children[j], std::greater(), [&](int child) { return tree.height[child]; });
    for (const int child : children[j]) {
      const double apart =
          supernode_cost(width[child], tree.height[child]) + supernode_cost(width[j], tree.height[j]);
      if (supernode_cost(width[child] + width[j], tree.height[j]) > apart) continue;
      width[j] += width[child];
      head[child] = j;
    }
  }
  for (int j = unknowns - 1; j >= 0; --j) head[j] = head[head[j]];
  return head;
}

/// The supernodes, by their last column, in postorder. `unknowns` stands for the border.
std::vector<int> postorder(const std::vector<int>& parent_of, const std::vector<int>& heads, int unknowns) {
  std::vector<std::vector<int>> children(unknowns + 1);
  for (const int head : heads) children[parent_of[head]].push_back(head);
  std::vector<int> order;
  for (std::vector<int> stack = {unknowns}; !stack.empty();) {
    order.push_back(stack.back());
    stack.pop_back();
    stack.insert(stack.end(), children[order.back()].begin(), children[order.back()].end());
  }
  std::ranges::reverse(order);
  return order;
}

/// A small supernode is quicker as a chain of flat panels, with less scratch to clear, than as one tiled
/// panel.
int panels_for(int width, int height) {
  const int widest = width + height <= kTallestFlatPanel ? kWidestFlatPanel : kWidestPanel;
  return (width + widest - 1) / widest;
}

void find_rows(PanelTree& tree, const Graph& graph) {
  std::vector<int> row_at(tree.position.size());
  for (int row = 0; row < std::ssize(row_at); ++row) row_at[tree.position[row]] = row;
  // Each node's list first gathers its children's rows.
  for (PanelTree::Node& node : tree.nodes) {
    check_interrupt_at(&node - tree.nodes.data());
    auto& rows = node.rows;
    for (int column = node.first; column < node.first + node.width; ++column) {
      for (const int neighbour : graph[row_at[column]]) rows.push_back(tree.position[neighbour]);
    }
    std::erase_if(rows, [&](int row) { return row < node.first + node.width; });
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    rows.shrink_to_fit();
    if (node.parent >= 0) {
      auto& above = tree.nodes[node.parent].rows;
      above.insert(above.end(), rows.begin(), rows.end());
    }
  }
}

}  // namespace

PanelTree analyse(const Graph& graph, int unknowns, const std::vector<int>& order) {
  const int size = static_cast<int>(graph.start.size()) - 1;
  const ColumnTree columns = column_tree(graph, unknowns, order);
  const std::vector<int> head = merge_columns(columns);

  std::vector<std::vector<int>> members(unknowns + 1);
  std::vector<int> heads;
  std::vector<int> parent_of(unknowns + 1, -1);
  for (int j = 0; j < unknowns; ++j) {
    members[head[j]].push_back(order[j]);
    if (head[j] != j) continue;
    heads.push_back(j);
    parent_of[j] = columns.parent[j] == unknowns ? unknowns : head[columns.parent[j]];
  }
  for (int row = unknowns; row < size; ++row) members[unknowns].push_back(row);

  // A wide supernode becomes a chain of panels, whose first takes the children.
  PanelTree tree;
  tree.position.resize(size);
  std::vector<int> first_panel(unknowns + 1);
  std::vector<int> last_panel(unknowns + 1);
  int column = 0;
  for (const int supernode : postorder(parent_of, heads, unknowns)) {
    const auto width = static_cast<int>(members[supernode].size());
    const int panels = supernode == unknowns ? 1 : panels_for(width, columns.height[supernode]);
    first_panel[supernode] = static_cast<int>(tree.nodes.size());
    last_panel[supernode] = first_panel[supernode] + panels - 1;
    for (int p = 0; p < panels; ++p) {
      const int begin = width * p / panels;
      tree.nodes.push_back(
          {column + begin, width * (p + 1) / panels - begin, first_panel[supernode] + p + 1, {}});
    }
    for (const int row : members[supernode]) tree.position[row] = column++;
  }
  for (const int supernode : heads)
    tree.nodes[last_panel[supernode]].parent = first_panel[parent_of[supernode]];
  tree.nodes.back().parent = -1;
  find_rows(tree, graph);
  return tree;
}

}  // namespace mimc
