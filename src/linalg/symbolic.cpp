#include "linalg/symbolic.hpp"

#include <numeric>
#include <utility>

#include "common/plan_types.hpp"
#include "linalg/straight_cuts.hpp"
#include "support/cache.hpp"
#include "support/hash.hpp"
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

std::vector<int> elimination_tree(const auto& for_each_earlier, int size) {
  std::vector<int> parent(size, size);
  std::vector<int> ancestor(size, size);  // a short cut towards the root so far
  for (int i = 0; i < size; ++i) {
    check_interrupt_at(i);
    for_each_earlier(i, [&](int j) {
      while (ancestor[j] < i) j = std::exchange(ancestor[j], i);
      if (ancestor[j] > i) parent[j] = ancestor[j] = i;
    });
  }
  return parent;
}

/// The nodes of a tree below its root, which is the number of the others, each after all its descendants.
std::vector<int> descendants_first(const std::vector<int>& parent) {
  std::vector<int> room(parent.size() + 1, 1);
  for (std::size_t j = 0; j < parent.size(); ++j) room[parent[j]] += room[j];
  std::vector<int> order(parent.size());
  std::vector<int> end(parent.size() + 1, static_cast<int>(parent.size()));  // of what is free below each
  for (auto j = std::ssize(parent) - 1; j >= 0; --j) {
    order[end[j] = end[parent[j]] - 1] = static_cast<int>(j);
    end[parent[j]] -= room[j];
  }
  return order;
}

/// The entries of row i are the columns on the tree's paths from i's neighbours up to i. Gilbert, Ng and
/// Peyton count those paths without walking them: each adds 1 at its foot, and takes 1 where it meets the
/// path before, or ends.
ColumnTree column_tree(const Graph& graph, int unknowns, const std::vector<int>& order) {
  const int size = static_cast<int>(graph.start.size()) - 1;
  std::vector<int> step(size);
  std::iota(step.begin(), step.end(), 0);
  for (int k = 0; k < unknowns; ++k) step[order[k]] = k;
  const auto for_each_earlier = [&](int i, const auto& visit) {
    for (const int neighbour : graph[order[i]]) {
      if (step[neighbour] < i) visit(step[neighbour]);
    }
  };
  ColumnTree tree{elimination_tree(for_each_earlier, unknowns), std::vector<int>(unknowns + 1)};
  std::vector<int> last_foot(size, -1);
  std::vector<int> done_into(unknowns +
                             1);  // a column that is done points towards the lowest ancestor that is not
  std::iota(done_into.begin(), done_into.end(), 0);
  const auto lowest_open = [&](int j) {
    while (done_into[j] != j) j = done_into[j] = done_into[done_into[j]];
    return j;
  };
  for (const int j : descendants_first(tree.parent)) {
    check_interrupt_at(j);
    for (const int neighbour : graph[order[j]]) {
      const int i = step[neighbour];
      if (i < j) continue;
      ++tree.height[j];
      --tree.height[last_foot[i] < 0 ? std::min(i, unknowns) : lowest_open(last_foot[i])];
      last_foot[i] = j;
    }
    tree.height[done_into[j] = tree.parent[j]] += tree.height[j];
  }
  tree.height.pop_back();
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
  std::vector<int> last_taker(row_at.size(), -1);
  for (PanelTree::Node& node : tree.nodes) {
    check_interrupt_at(&node - tree.nodes.data());
    auto& rows = node.rows;
    const auto is_new = [&](int row) {
      return row >= node.first + node.width && std::exchange(last_taker[row], node.first) != node.first;
    };
    std::erase_if(rows, std::not_fn(is_new));
    for (int column = node.first; column < node.first + node.width; ++column) {
      for (const int neighbour : graph[row_at[column]]) {
        if (is_new(tree.position[neighbour])) rows.push_back(tree.position[neighbour]);
      }
    }
    std::ranges::sort(rows);
    rows.shrink_to_fit();
    if (node.parent >= 0) {
      auto& above = tree.nodes[node.parent].rows;
      above.insert(above.end(), rows.begin(), rows.end());
    }
  }
}

}  // namespace

double PanelTree::multiply_adds() const {
  double sum = 0;
  for (const Node& node : nodes)
    sum += node.width * std::pow(static_cast<double>(node.rows.size()) + node.width / 2.0, 2) / 2;
  return sum;
}

double PanelTree::factor_entries() const {
  double sum = 0;
  for (const Node& node : nodes) sum += node.width * (static_cast<double>(node.rows.size()) + node.width);
  return sum;
}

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

PanelTree analyse(const LinearSystem& system) {
  const Graph graph = graph_of(system);
  if (!system.order.empty()) return analyse(graph, system.unknowns, system.order);
  // The order takes most of the time, and outlasts a change of weights or of storage.
  const auto order =
      cached(cache::kOrder, hash_of(graph.start, graph.neighbours, system.unknowns, system.places), [&] {
        auto quick = system.places.empty() ? std::nullopt : order_by_straight_cuts(graph, system.places);
        return quick ? std::move(*quick) : nested_dissection(graph, system.unknowns);
      });
  return analyse(graph, system.unknowns, order);
}

}  // namespace mimc
